SELECT max(time), k, count(*) n
FROM (SELECT *, time - row_number() OVER (PARTITION BY k ORDER BY time) streak FROM 'active.csv')
GROUP BY k, streak HAVING n >= 5
