% As tumbling, on a clock of milliseconds and with one event at an instant.
#output answer.
answer(K, S) <- now(N), N mod 3600000 = 3599999, S = sum { V : reading(K, V) } over last 3600000.
