% A purchase (2) after a cart (1) after a view (0), all within an hour.
#output answer.
answer(U) <- reading(U, 2), now(T), once[1,3600] (reading(U, 1), once[1,3600] (reading(U, 0), now(S))), T - S <= 3600.
