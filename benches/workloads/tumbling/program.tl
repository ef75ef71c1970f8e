% The total of each key in each hour, at the hour's last second.
#output answer.
answer(K, S) <- now(N), N mod 3600 = 3599, S = sum { V : reading(K, V) } over last 3600.
