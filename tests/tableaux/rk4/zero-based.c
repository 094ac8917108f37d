// Set up the table.
void rk4(table *B) {
  B->A[1][0] = 1.0/2.0; /* second stage */
  B->A[2][1] = 0.5f;
  B->A[3][2] = 1.0;
  B->b[0] = 1.0/6.0; B->b[1] = 1.0/3.0; B->b[2] = 1.0/3.0; B->b[3] = 1.0/6.0;
}
