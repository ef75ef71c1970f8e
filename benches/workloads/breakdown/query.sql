SELECT time, k,
    sum((v = 0)::int) OVER w,
    sum((v = 1)::int) OVER w,
    sum((v = 2)::int) OVER w,
    sum((v = 3)::int) OVER w,
    sum((v = 4)::int) OVER w,
    sum((v = 5)::int) OVER w,
    sum((v = 6)::int) OVER w,
    sum((v = 7)::int) OVER w
FROM 'reading.csv' WINDOW w AS (PARTITION BY k ORDER BY time RANGE 3599 PRECEDING)
