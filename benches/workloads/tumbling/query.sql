SELECT time // 3600 * 3600 + 3599 e, k, sum(v) FROM 'reading.csv' GROUP BY e, k HAVING e <= $H
