import numpy as np

half = 1./2  # a constant
A = np.array([[0, 0, 0, 0],
              [half, 0, 0, 0],
              [0, half, 0, 0],
              [0, 0, 1., 0]], dtype=float)
b = np.array([1./6, 1./3,
              1./3, 1./6])
c = A.sum(axis=1)
