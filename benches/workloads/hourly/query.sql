SELECT time // 3600000 * 3600000 + 3599999 e, k, sum(v) FROM 'reading.csv' GROUP BY e, k HAVING e <= $H
