-- A shop of many tenants, with the indexes that its owner would make. $DAY(n) is n days after 2000-01-01.
CREATE TABLE org (id int PRIMARY KEY, name varchar(20) NOT NULL);
CREATE TABLE membership (user_name varchar(20) NOT NULL, org_id int NOT NULL, PRIMARY KEY (user_name, org_id));
CREATE TABLE customer (id int PRIMARY KEY, org_id int NOT NULL, name varchar(20) NOT NULL, city varchar(20));
CREATE TABLE sale (
    id int PRIMARY KEY, org_id int NOT NULL, customer_id int NOT NULL, agent_id int,
    placed date NOT NULL, due date, state varchar(10), total int NOT NULL);
CREATE TABLE label (id int PRIMARY KEY, name varchar(20) NOT NULL);
CREATE TABLE sale_label (sale_id int NOT NULL, label_id int NOT NULL, PRIMARY KEY (sale_id, label_id));
CREATE TABLE number (n int NOT NULL);
GO
INSERT INTO number SELECT 1 + a.n + 10 * b.n + 100 * c.n + 1000 * d.n + 10000 * e.n + 100000 * f.n
FROM $DIGITS a (n), $DIGITS b (n), $DIGITS c (n), $DIGITS d (n), $DIGITS e (n), (VALUES (0), (1)) f (n) ORDER BY 1;
INSERT INTO org SELECT n, CONCAT('org', n) FROM number WHERE n <= 2000;
INSERT INTO membership SELECT CONCAT('user', n), 1 + n % 2000 FROM number WHERE n <= 20000;
INSERT INTO membership VALUES ('ann', 7), ('ann', 1200);
INSERT INTO customer SELECT n, 1 + n % 2000, CONCAT('c', 100000 + n * 7919 % 20000),
    CASE WHEN n % 5000 <> 0 THEN CONCAT('city', 10000 + n * 31 % 5000) END FROM number WHERE n <= 20000;
INSERT INTO sale SELECT n, 1 + (1 + n % 20000) % 2000, 1 + n % 20000, CASE WHEN n % 40000 <> 0 THEN 1 + n * 13 % 20000 END,
    $DAY(n / 20), CASE WHEN n % 40000 <> 1 THEN $DAY(n * 37 % 20000) END,
    CASE n % 3 WHEN 0 THEN 'open' WHEN 1 THEN 'paid' END, n % 1000 FROM number;
INSERT INTO label SELECT n, CONCAT('label', n) FROM number WHERE n <= 10000;
INSERT INTO sale_label SELECT n, 1 + n * 7 % 10000 FROM number;
DROP TABLE number;
GO
CREATE INDEX membership_org ON membership (org_id);
CREATE INDEX customer_org ON customer (org_id);
CREATE UNIQUE INDEX customer_name ON customer (name);
CREATE INDEX customer_city ON customer (city);
CREATE INDEX sale_org ON sale (org_id, id);
CREATE INDEX sale_customer ON sale (customer_id, due);
CREATE INDEX sale_agent ON sale (agent_id);
CREATE INDEX sale_placed ON sale (placed, id);
CREATE INDEX sale_due ON sale (due, id);
CREATE INDEX sale_state ON sale (state, id);
CREATE UNIQUE INDEX label_name ON label (name);
CREATE INDEX sale_label_label ON sale_label (label_id, sale_id);
ALTER TABLE membership ADD CONSTRAINT membership_org_fk FOREIGN KEY (org_id) REFERENCES org (id);
ALTER TABLE customer ADD CONSTRAINT customer_org_fk FOREIGN KEY (org_id) REFERENCES org (id);
ALTER TABLE sale ADD CONSTRAINT sale_org_fk FOREIGN KEY (org_id) REFERENCES org (id);
ALTER TABLE sale ADD CONSTRAINT sale_customer_fk FOREIGN KEY (customer_id) REFERENCES customer (id);
ALTER TABLE sale ADD CONSTRAINT sale_agent_fk FOREIGN KEY (agent_id) REFERENCES customer (id);
GO
CREATE VIEW sale_view AS SELECT id, placed, total FROM sale;
