% Who could use what, and when, as memberships of nested groups begin and end.
% Shows recursion within each instant, over intervals. The data is made up for the example.
%
%   tidelog run data/access-rights/program.tl --format intervals

#tick 1d.
#input member(member, group) from start to end.
#input grant(group, resource) from start to end.
#input suspended(user) from start to end.
#input user(user).
#output can(user, resource), lost(user, resource).

within(X, Group) <- member(X, Group).
within(X, Outer) <- within(X, Inner), member(Inner, Outer).

can(User, Resource) <- user(User), within(User, Group), grant(Group, Resource), not suspended(User).

% The first day without a right, which is when its keys should be revoked.
lost(User, Resource) <- prev can(User, Resource), not can(User, Resource).
