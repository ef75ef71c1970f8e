% Dates, durations, and a look ahead.
#tick 1d.
#input order(id) at placed.
#input shipment(id) at sent.
#output late(id), waiting(id).
late(I) <- order(I), not eventually[0, 2d] shipment(I).
waiting(I) <- order(I) after shipment(I), not shipment(I).
