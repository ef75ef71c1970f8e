SELECT time, k, sum(v) OVER (PARTITION BY k ORDER BY time) FROM 'reading.csv'
