% Sum, count and maximum of the last hour, at each reading.
#output answer.
answer(K, S, N, M) <- reading(K, _), S = sum { V : reading(K, V) } over last 3600,
    N = count { reading(K, _) } over last 3600, M = max { V : reading(K, V) } over last 3600.
