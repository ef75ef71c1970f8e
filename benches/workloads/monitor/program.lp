high(S,T) :- reading(S,V,T), V > 70.
alarm(S,T) :- high(S,T), high(S,T-1), high(S,T-2), high(S,T-3), high(S,T-4), high(S,T-5),
    high(S,T-6), high(S,T-7), high(S,T-8), high(S,T-9).
covered(S,U-60..U) :- ack(S,U).
answer(S,T) :- alarm(S,T), not alarm(S,T-1), not covered(S,T). #show answer/2.
