gamma = sqrt(3)/6;
A = [1/4, 1/4 - gamma; 1/4+gamma, 1/4];
b = [1 1]./2;
