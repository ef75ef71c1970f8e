SELECT time, k, sum(v) OVER (PARTITION BY k ORDER BY time ROWS 9 PRECEDING) FROM 'reading.csv'
