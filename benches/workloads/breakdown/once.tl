% The same, with `once` in place of a frame.
#output answer.
answer(K, N0, N1, N2, N3, N4, N5, N6, N7) <- reading(K, _),
    N0 = count { T : once[0,3599] (reading(K, 0), now(T)) },
    N1 = count { T : once[0,3599] (reading(K, 1), now(T)) },
    N2 = count { T : once[0,3599] (reading(K, 2), now(T)) },
    N3 = count { T : once[0,3599] (reading(K, 3), now(T)) },
    N4 = count { T : once[0,3599] (reading(K, 4), now(T)) },
    N5 = count { T : once[0,3599] (reading(K, 5), now(T)) },
    N6 = count { T : once[0,3599] (reading(K, 6), now(T)) },
    N7 = count { T : once[0,3599] (reading(K, 7), now(T)) }.
