% At each report of a machine, the seconds for which it was up in the last hour.
#output answer.
up(K) <- reading(K, 1) after reading(K, 0).
answer(K, N) <- reading(K, _), N = count { up(K) } over last 3600.
