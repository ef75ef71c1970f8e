SELECT t.time, id, v FROM 'trade.csv' t ASOF JOIN 'quote.csv' q ON t.k = q.k AND t.time >= q.time
