version: "2"

run:
  timeout: 15m
  allow-parallel-runners: true

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

formatters:
  enable: [gofmt]

linters:
  default: standard
  enable: [copyloopvar, depguard, durationcheck, errorlint, nolintlint, revive, unconvert, usestdlibvars]
  exclusions:
    # Errors from Close, Flush and printing, which nothing could be done about.
    presets: [std-error-handling]
  settings:
    nolintlint:
      require-explanation: true
      require-specific: true
    revive:
      rules:
        - name: package-comments
        - name: exported
          arguments: [disableStutteringCheck]
        - name: error-return
        - name: error-naming
        - name: indent-error-flow
        - name: receiver-naming
    # Imports point one way. Tests are exempt: they assemble the layers.
    depguard:
      rules:
        front-ends-know-no-sql:
          files:
            - "**/shared/{rest,graphql,procedures,openapi,odata,criterion,mcp}/**"
            - "**/shared/internal/{graphql,odata,mcp,rowinput,work}/**"
            - "!$test"
          deny:
            - {pkg: github.com/rowgate/rowgate/shared/postgres, desc: the engine is the only door to a database}
            - {pkg: github.com/rowgate/rowgate/shared/mssql, desc: the engine is the only door to a database}
            - {pkg: github.com/rowgate/rowgate/shared/internal/driver, desc: the engine is the only door to a database}
            - {pkg: github.com/rowgate/rowgate/shared/sqltext, desc: a front end knows no SQL}
            - {pkg: github.com/rowgate/rowgate/shared/app, desc: app assembles the layers and is above them}
            - {pkg: github.com/jackc/pgx, desc: a front end knows no driver}
            - {pkg: github.com/microsoft/go-mssqldb, desc: a front end knows no driver}
            - {pkg: database/sql, desc: a front end knows no driver}
        the-language-knows-no-dialect:
          files:
            - "**/shared/internal/graphql/language/**"
            - "!$test"
          deny:
            - {pkg: github.com/rowgate/rowgate/shared/naming, desc: generated names belong to a dialect}
            - {pkg: github.com/rowgate/rowgate/shared/internal/graphql/hasura, desc: a dialect is built on the language}
            - {pkg: github.com/rowgate/rowgate/shared/internal/graphql/dab, desc: a dialect is built on the language}
        databases-know-no-http-or-roles:
          files:
            - "**/shared/{postgres,mssql,sqltext}/**"
            - "**/shared/internal/driver/**"
            - "!$test"
          deny:
            - {pkg: net/http, desc: a database package knows no HTTP}
            - {pkg: github.com/rowgate/rowgate/shared/gateway, desc: a database package knows no HTTP}
            - {pkg: github.com/rowgate/rowgate/shared/rest, desc: a database package knows no front end}
            - {pkg: github.com/rowgate/rowgate/shared/graphql, desc: a database package knows no front end}
            - {pkg: github.com/rowgate/rowgate/shared/internal/graphql, desc: a database package knows no front end}
            - {pkg: github.com/rowgate/rowgate/shared/procedures, desc: a database package knows no front end}
            - {pkg: github.com/rowgate/rowgate/shared/openapi, desc: a database package knows no front end}
            - {pkg: github.com/rowgate/rowgate/shared/odata, desc: a database package knows no front end}
            - {pkg: github.com/rowgate/rowgate/shared/internal/odata, desc: a database package knows no front end}
            - {pkg: github.com/rowgate/rowgate/shared/criterion, desc: a database package knows no front end}
            - {pkg: github.com/rowgate/rowgate/shared/mcp, desc: a database package knows no front end}
            - {pkg: github.com/rowgate/rowgate/shared/internal/mcp, desc: a database package knows no front end}
            - {pkg: github.com/rowgate/rowgate/shared/identity, desc: a database package knows no roles}
            - {pkg: github.com/rowgate/rowgate/shared/authz, desc: a database package knows no roles}
            - {pkg: github.com/rowgate/rowgate/shared/engine, desc: the engine calls the database and not the reverse}
        the-engine-knows-no-transport:
          files:
            - "**/shared/{engine,authz}/**"
            - "**/shared/internal/{scope,rowinput}/**"
            - "!$test"
          deny:
            - {pkg: github.com/rowgate/rowgate/shared/gateway, desc: the engine knows a request only by its scope}
            - {pkg: github.com/rowgate/rowgate/shared/internal/driver/postgres, desc: the engine knows a database only by the driver contract}
            - {pkg: github.com/rowgate/rowgate/shared/internal/driver/mssql, desc: the engine knows a database only by the driver contract}
        shared-stands-alone:
          files:
            - "${base-path}/shared/**"
            - "!$test"
          deny:
            - {pkg: github.com/rowgate/rowgate/local, desc: local/ is built on shared/}
            - {pkg: github.com/rowgate/rowgate/functions, desc: functions/ is built on shared/}
        functions-link-no-tooling:
          files:
            - "${base-path}/{shared,functions,config}/**"
            - "!**/shared/{bundler,configcheck,scaffold}/**"
            - "!$test"
          deny:
            - {pkg: github.com/xeipuuv/gojsonschema, desc: validation happens before deployment}
            - {pkg: github.com/rowgate/rowgate/shared/bundler, desc: bundling happens before deployment}
            - {pkg: github.com/rowgate/rowgate/shared/configcheck, desc: validation happens before deployment}
            - {pkg: github.com/rowgate/rowgate/shared/scaffold, desc: scaffolding happens before deployment}
            - {pkg: github.com/rowgate/rowgate/local, desc: local/ runs on a laptop only}
            - {pkg: github.com/spf13/cobra, desc: no function links the CLI}
            - {pkg: github.com/graphql-go/graphql, desc: it is the differential test's other executor}
