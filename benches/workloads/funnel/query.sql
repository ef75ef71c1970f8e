WITH e AS (FROM 'reading.csv'),
cart AS (SELECT c.k, c.time, s.time seen FROM (FROM e WHERE v = 1) c ASOF JOIN (FROM e WHERE v = 0) s ON c.k = s.k AND c.time > s.time)
SELECT b.time, b.k FROM (FROM e WHERE v = 2) b ASOF JOIN cart c ON b.k = c.k AND b.time > c.time WHERE b.time - seen <= 3600
