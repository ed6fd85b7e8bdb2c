package bare

// SalesByDue returns the first 10 of 200,000 sales by a date, after those that have none.
const SalesByDue = `SELECT json_agg(t) FROM (SELECT sale_id, total FROM (
    (SELECT sale_id, total, due FROM sale WHERE due IS NULL ORDER BY due, sale_id LIMIT 10) UNION ALL
    (SELECT sale_id, total, due FROM sale WHERE due IS NOT NULL ORDER BY due, sale_id LIMIT 10)
  ) s ORDER BY due NULLS FIRST, sale_id LIMIT 10) t`

// SalesByBuyer returns the first 10 by their buyer's name.
const SalesByBuyer = `SELECT json_agg(t) FROM (
  SELECT sale_id, total FROM sale JOIN buyer USING (buyer_id) ORDER BY name, sale_id LIMIT 10) t`

// SalesOfMember returns the first 10 of the teams that one caller belongs to.
const SalesOfMember = `SELECT json_agg(t) FROM (
  SELECT s.* FROM membership m, LATERAL (SELECT sale_id, total FROM sale WHERE team_id = m.team_id ORDER BY sale_id LIMIT 10) s
  WHERE member = 'north' ORDER BY sale_id LIMIT 10) t`
