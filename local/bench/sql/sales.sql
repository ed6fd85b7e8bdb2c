CREATE TABLE team AS SELECT n AS team_id FROM generate_series(1, 2000) n;
CREATE TABLE membership AS SELECT 'user' || n AS member, 1 + n % 2000 AS team_id FROM generate_series(1, 20000) n;
INSERT INTO membership VALUES ('north', 7), ('north', 1200);
CREATE TABLE buyer AS SELECT n AS buyer_id, md5(n::text) AS name FROM generate_series(1, 20000) n;
CREATE TABLE sale AS
SELECT n AS sale_id, 1 + n % 2000 AS team_id, 1 + n % 20000 AS buyer_id, n % 1000 AS total,
    CASE WHEN n % 40000 <> 0 THEN date '2000-01-01' + n * 37 % 20000 END AS due
FROM generate_series(1, 200000) n;

ALTER TABLE team ADD PRIMARY KEY (team_id);
ALTER TABLE membership ADD PRIMARY KEY (member, team_id), ADD FOREIGN KEY (team_id) REFERENCES team;
ALTER TABLE buyer ADD PRIMARY KEY (buyer_id), ALTER name SET NOT NULL, ADD UNIQUE (name);
ALTER TABLE sale ADD PRIMARY KEY (sale_id), ALTER team_id SET NOT NULL, ALTER buyer_id SET NOT NULL,
    ADD FOREIGN KEY (team_id) REFERENCES team, ADD FOREIGN KEY (buyer_id) REFERENCES buyer;
CREATE INDEX ON membership (team_id);
CREATE INDEX ON sale (team_id, sale_id);
CREATE INDEX ON sale (buyer_id);
CREATE INDEX ON sale (due, sale_id);
