% The sum of each key's last ten readings.
#output answer.
answer(K, S) <- reading(K, _), S = sum { V : reading(K, V) } over last 10 rows.
