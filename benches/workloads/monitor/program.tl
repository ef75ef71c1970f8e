% No recursion, much input: alarms that nobody acknowledged in time, over a million readings.
#output answer.
high(S) <- reading(S, V), V > 70.
alarm(S) <- high(S) for 10.
answer(S, T) <- alarm(S), not prev alarm(S), not eventually[0,60] ack(S), now(T).
