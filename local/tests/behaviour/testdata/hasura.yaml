version: 3
inherited_roles:
  - {role_name: both, role_set: [buyer, auditor]}
query_collections:
  - name: app
    definition: {queries: [{name: Mine, query: "query Mine { orders(order_by: {id: asc}) { id } }"}]}
  - name: audit
    definition: {queries: [{name: Total, query: "query Total { orders_aggregate { aggregate { count } } }"}]}
allowlist:
  - collection: app
  - {collection: audit, scope: {global: false, roles: [auditor]}}
sources:
  - name: shop
    kind: $KIND
    customization: $CUSTOMIZATION
    tables:
      - table: {schema: $SCHEMA, name: customer}
        object_relationships:
          - name: profile
            using: {foreign_key_constraint_on: {table: {schema: crm, name: profile}, column: customer_id}}
          - name: card
            using: {manual_configuration: {remote_table: card, column_mapping: {id: holder}, insertion_order: after_parent}}
        array_relationships:
          - {name: orders, using: {foreign_key_constraint_on: {table: shop_order, column: customer_id}}}
        select_permissions:
          - {role: buyer, permission: {columns: [id, full_name, email], filter: {id: {_eq: X-Hasura-User-Id}}}}
          - {role: auditor, permission: {columns: [id, full_name], filter: {}, query_root_fields: [select_by_pk]}}
          - {role: public, permission: {columns: [full_name], filter: {}, limit: 1}}
          - {role: anonymous, permission: {columns: "*", filter: {}}}
          - {role: authenticated, permission: {columns: "*", filter: {}}}
          - {role: Buyer, permission: {columns: "*", filter: {}}}
      - table: {schema: crm, name: profile}
        select_permissions:
          - {role: buyer, permission: {columns: [motto], filter: {}, query_root_fields: []}}
      - table: card
      - table: {schema: $SCHEMA, name: shop_order}
        configuration:
          custom_name: orders
          custom_root_fields: {select_by_pk: order, insert_one: {name: placeOrder, comment: ""}, delete_by_pk: order}
          column_config: {placed_on: {custom_name: placed}}
          custom_column_names: {is_open: open}
        object_relationships:
          - {name: customer, using: {foreign_key_constraint_on: customer_id}}
        array_relationships:
          - {name: lines, using: {foreign_key_constraint_on: {table: order_line, column: order_id}}}
        select_permissions:
          - {role: buyer, permission: {columns: [id, placed_on, is_open], filter: {customer_id: {_eq: x-hasura-user-id}, is_open: {_eq: "true"}}}}
          - {role: auditor, permission: {columns: [id, customer_id], filter: {}, limit: 2, allow_aggregations: true}}
          - {role: counter, permission: {columns: [], filter: {is_open: true}, allow_aggregations: true}}
        insert_permissions:
          - role: buyer
            permission: {columns: [id], check: {lines: {}}, set: {customer_id: x-hasura-User-Id, is_open: "true", placed_on: now()}}
          - {role: clerk, permission: {columns: [id], check: {}, set: {customer_id: 1, is_open: false}}}
        update_permissions:
          - {role: buyer, permission: {columns: [is_open], filter: {customer_id: {_eq: X-Hasura-User-Id}}, check: null}}
          - {role: auditor, permission: {columns: [is_open], filter: {}, validate_input: {type: grpc, definition: {url: "{{HOOK}}"}}}}
        delete_permissions:
          - {role: buyer, permission: {filter: {customer_id: {_eq: X-Hasura-User-Id}}, backend_only: true}}
      - table: order_line
        select_permissions:
          - {role: buyer, permission: {columns: [id, unit_price], filter: {}}}
        insert_permissions:
          - {role: buyer, permission: {columns: [id, unit_price], check: {unit_price: {_gt: 0}}}}
        update_permissions:
          - {role: buyer, permission: {columns: [unit_price], filter: {}}}
