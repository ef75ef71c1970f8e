% Days of high fire risk in Seattle, 2012 to 2015: a heat wave after two weeks without rain.
% Shows dates, and windows that look back.
%
% Data: daily observations by NOAA, in the public domain, as shipped in vega-datasets 0.9.0.
%
%   tidelog run data/fire-risk/program.tl --format intervals

#tick 1d.
#input weather(temp_max: number, precipitation: number) at date file "seattle-weather.csv".
#output fire_risk.

hot       <- weather(T, _), T >= 28.
rain      <- weather(_, P), P > 0.
heat_wave <- hot for 3d.
fire_risk <- heat_wave, not once[0, 14d] rain.
