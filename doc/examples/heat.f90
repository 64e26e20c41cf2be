! Steady heat in a rod: first in one call, and then with a solver that takes new values.
!
!     gfortran PREFIX/include/outcore/outcore.f90 heat.f90 -LPREFIX/lib -loutcore
program heat
  use, intrinsic :: iso_c_binding
  use outcore
  implicit none
  integer, parameter :: n = 99
  integer :: start(n + 1), column(3 * n), i, j, p
  real(c_double) :: value(3 * n), b(n), x(n)
  character(200) :: message
  type(c_ptr) :: ctx, A, doubled, solver

  ! -u'' = 8 with cold ends, so that u = 1 in the middle.
  p = 1
  do i = 1, n
    start(i) = p
    do j = max(i - 1, 1), min(i + 1, n)
      column(p) = j
      value(p) = merge(2, -1, i == j) * (n + 1)**2
      p = p + 1
    end do
  end do
  start(n + 1) = p
  b = 8

  if (outcore_solve_csr(start, column, value, b, x, "memory=64M", message) /= OUTCORE_OK) then
    error stop trim(message)
  end if
  print '(a, f8.6)', "in the middle: ", x(50)

  if (outcore_context_create(c_null_ptr, ctx) /= OUTCORE_OK) error stop "no context"
  call check(outcore_matrix_from_csr(ctx, n, n, start, column, value, A))
  call check(outcore_solver_create(A, c_null_ptr, solver))
  call check(outcore_matrix_from_values(A, 2 * value(:p - 1), doubled))
  call check(outcore_solver_update(solver, doubled))
  call check(outcore_solver_solve(solver, b, x))
  print '(a, f8.6, 2a)', "with twice the conductivity: ", x(50), ", by ", &
      outcore_report_text(ctx, "method")

  call outcore_solver_destroy(solver)
  call outcore_matrix_destroy(doubled)
  call outcore_matrix_destroy(A)
  call outcore_context_destroy(ctx)

contains

  subroutine check(status)
    integer(c_int), intent(in) :: status
    if (status /= OUTCORE_OK) error stop outcore_context_message(ctx)
  end subroutine
end program
