% At each event, how many of each of eight kinds its key had in the last hour.
#output answer.
answer(K, N0, N1, N2, N3, N4, N5, N6, N7) <- reading(K, _),
    N0 = count { reading(K, 0) } over last 3600,
    N1 = count { reading(K, 1) } over last 3600,
    N2 = count { reading(K, 2) } over last 3600,
    N3 = count { reading(K, 3) } over last 3600,
    N4 = count { reading(K, 4) } over last 3600,
    N5 = count { reading(K, 5) } over last 3600,
    N6 = count { reading(K, 6) } over last 3600,
    N7 = count { reading(K, 7) } over last 3600.
