WITH s AS (SELECT *, lead(time, 1, $H + 1) OVER (PARTITION BY k ORDER BY time) - 1 e FROM 'reading.csv')
SELECT a.time, a.k, coalesce(sum(least(b.e, a.time) - greatest(b.time, a.time - 3599) + 1) FILTER (b.k IS NOT NULL), 0)
FROM s a LEFT JOIN (FROM s WHERE v = 1) b ON a.k = b.k AND b.time <= a.time AND b.e > a.time - 3600 GROUP BY ALL
