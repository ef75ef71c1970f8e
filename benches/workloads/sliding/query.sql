SELECT time, k, sum(v) OVER w, count(*) OVER w, max(v) OVER w FROM 'reading.csv'
WINDOW w AS (PARTITION BY k ORDER BY time RANGE 3599 PRECEDING)
