% The requests that waited long for their reply.
#output answer.
answer(I, T - S) <- reply(I), now(T), once (request(I), now(S)), T - S > 540.
