function [A, b, c] = rk4()
% The classical method; b = weights
A = [0   0   0 0
     1/2 0   0 0   % second stage
     0   1/2 0 0; ...
     0   0   1 0];
b = [1 2 2 1]/6; c = [0 .5 .5 1]';
end
