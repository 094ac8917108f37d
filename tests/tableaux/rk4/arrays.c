static const double a[4][4] = {{0}, {0.5}, {0, 0.5}, {0, 0, 1}}; // 4 stages
static const double b[] = {1.0/6, 1.0/3, 1.0/3, 1.0/6};
