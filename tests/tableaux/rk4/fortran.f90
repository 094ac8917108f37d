real(wp), parameter :: a21 = 1.d0/2.0_wp, a32 = 0.5d0 ! stage three
real(wp), parameter :: a43 = 1.0_wp
real(wp), parameter :: b1 = 1.d0/6.d0, b2 = 1.d0/3.0_wp, &
                       b3 = b2, b4 = b1
