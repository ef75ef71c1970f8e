SELECT b.time, id, b.time - a.time d FROM 'request.csv' a JOIN 'reply.csv' b USING (id) WHERE d > 540 AND b.time <= $H
