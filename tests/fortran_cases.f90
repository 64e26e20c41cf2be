! The Fortran module, on the matrix [2 1; 0 4] and multiples of it.
module callbacks
  use, intrinsic :: iso_c_binding
  implicit none
contains
  integer(c_int) function multiply(user, x, y) bind(c)
    type(c_ptr), value :: user
    real(c_double), intent(in) :: x(2)
    real(c_double), intent(out) :: y(2)
    y = [2 * x(1) + x(2), 4 * x(2)]
    multiply = merge(1_c_int, 0_c_int, c_associated(user))
  end function
end module

program cases
  use, intrinsic :: iso_c_binding
  use outcore
  use callbacks
  implicit none
  integer, parameter :: start(3) = [1, 3, 4], column(3) = [1, 2, 2], row(3) = [1, 1, 2]
  integer(c_int64_t), parameter :: zero = 0, one = 1, two = 2
  real(c_double), parameter :: value(3) = [2, 1, 4], b(2) = [4, 8], exact(2) = [1, 2]
  complex(c_double_complex), parameter :: i = (0, 1)
  type(c_ptr) :: ctx

  call ok(outcore_context_create(c_null_ptr, ctx), "context")
  call whole_solves()
  call matrices()
  call files_and_vectors()
  call solvers()
  call outcore_context_destroy(ctx)
  call expect(.not. c_associated(ctx), "a destroyed handle is null")
  call expect(index(outcore_describe_options(), "max-iterations") > 0, "options")
  call expect(index(outcore_describe_build(), c_null_char) == 0, "build")
  call expect(index(outcore_version(), ".") == 2, "version")

contains

  subroutine expect(holds, what)
    logical, intent(in) :: holds
    character(*), intent(in) :: what
    if (.not. holds) error stop what
  end subroutine

  subroutine ok(status, what)
    integer(c_int), intent(in) :: status
    character(*), intent(in) :: what
    call expect(status == OUTCORE_OK, what)
  end subroutine

  subroutine near(x, wanted, what)
    real(c_double), intent(in) :: x(:), wanted(:)
    character(*), intent(in) :: what
    call expect(maxval(abs(x - wanted)) < 1d-12, what)
  end subroutine

  subroutine whole_solves()
    real(c_double) :: x(2), table(3, 2)
    complex(c_double_complex) :: z(2)
    character(200) :: message
    character(16) :: padded
    type(c_ptr) :: options

    table = 7
    call ok(outcore_solve_csr(start, column, value, b, table(2, :)), "a strided x")
    call near(reshape(table, [6]), [7d0, 1d0, 7d0, 7d0, 2d0, 7d0], "a strided x")
    call ok(outcore_solve_csr(start, column, i * value, b + 0 * i, z, " method=gmres  tol=1e-13"), &
        "z")
    call near(abs(i * z - exact), [0d0, 0d0], "complex")
    call ok(outcore_solve_csr(start, column, value, [2d0, 9d0], x, "transpose"), "a switch")
    call near(x, exact, "a switch")

    padded = "cholesky"
    call ok(outcore_options_create(options), "options")
    call ok(outcore_options_set(options, "method", padded), "trailing blanks")
    call expect(outcore_solve_csr(start, column, value, b, x, options, message) /= OUTCORE_OK, &
        "kind")
    call expect(index(message, "symmetric") > 0, message)
    call outcore_options_destroy(options)
    call expect(outcore_solve_csr(start, column, value, b, x, "tol=x", message) == OUTCORE_EINVAL, &
        "x")
    call expect(index(message, "tol") > 0, message)
    call expect(outcore_solve_csr(start, column, value(:2), b, x) == OUTCORE_EINVAL, "few values")
    call expect(outcore_solve_csr(start, column, value, b(:1), x, message=message) /= OUTCORE_OK, &
        "b")
    call expect(index(message, "lengths") > 0, message)
  end subroutine

  ! Destroys A.
  subroutine expect_matrix(A, what)
    type(c_ptr), intent(inout) :: A
    character(*), intent(in) :: what
    integer(c_int32_t) :: got_start(3), got_column(3)
    integer(c_int64_t) :: entries
    complex(c_double_complex) :: z(3)
    real(c_double) :: got(3)

    call outcore_matrix_size(A, entries=entries)
    call expect(entries == 3, what)
    if (outcore_matrix_is_complex(A) == 1) then
      call ok(outcore_matrix_get_rows(A, zero, two, got_start, got_column, z, &
          ior(OUTCORE_BASE1, OUTCORE_COMPLEX)), what)
      got = aimag(z)
    else
      call ok(outcore_matrix_get_rows(A, zero, two, got_start, got_column, got, OUTCORE_BASE1), &
          what)
    end if
    call expect(all(got_start == start) .and. all(got_column == column), what)
    call near(got, value, what)
    call outcore_matrix_destroy(A)
  end subroutine

  subroutine matrices()
    type(c_ptr) :: A, next
    integer(c_int64_t) :: entries

    call ok(outcore_matrix_from_csr(ctx, 2, 2, start, column, value, A), "csr")
    call expect_matrix(A, "csr")
    call ok(outcore_matrix_from_csr(ctx, 2, 2, start, column, i * value, A), "complex csr")
    call expect_matrix(A, "complex csr")
    call ok(outcore_matrix_from_csc(ctx, 2, 2, [1, 2, 4], row, value, A), "csc")
    call expect_matrix(A, "csc")
    call ok(outcore_matrix_from_csc(ctx, 2, 2, [1, 2, 4], row, i * value, A), "complex csc")
    call expect_matrix(A, "complex csc")
    call ok(outcore_matrix_from_coo(ctx, 2, 2, row, column, i * value, A), "complex coo")
    call expect_matrix(A, "complex coo")
    call ok(outcore_matrix_from_coo(ctx, 2, 2, row(3:1:-1), column(3:1:-1), value, A, &
        OUTCORE_KEEP_INDICES), "coo")
    call ok(outcore_matrix_from_values(A, value(3:1:-1), next), "new values")
    call outcore_matrix_destroy(A)
    call expect_matrix(next, "new values")
    call ok(outcore_matrix_from_csr(ctx, two, two, int(start - 1, c_int64_t), &
        int(column - 1, c_int64_t), value, OUTCORE_INDEX64, A), "as in C")
    call expect_matrix(A, "as in C")
    call ok(outcore_matrix_create(ctx, two, two, 0_c_int, A), "create")
    call ok(outcore_matrix_append(A, two, int(start, c_int32_t), int(column, c_int32_t), value, &
        OUTCORE_BASE1), "append")
    call expect_matrix(A, "append")
    call ok(outcore_matrix_from_coo(ctx, 2, 2, row, column, value, A, OUTCORE_SYMMETRIC_TRIANGLE), &
        "L")
    call outcore_matrix_size(A, entries=entries)
    call expect(entries == 4, "a triangle")
    call outcore_matrix_destroy(A)
    call expect(outcore_matrix_from_coo(ctx, 2, 2, row(:2), column, value, A) == OUTCORE_EINVAL, &
        "row")
  end subroutine

  subroutine files_and_vectors()
    type(c_ptr) :: A, X, Y
    real(c_double) :: got(2)

    call ok(outcore_matrix_from_csr(ctx, 2, 2, start, column, value, A), "csr")
    call ok(outcore_vectors_create(ctx, two, one, 0_c_int, X), "X")
    call ok(outcore_vectors_set(X, zero, zero, two, exact), "set")
    call ok(outcore_vectors_write(X, "x.mtx"), "write X")
    call ok(outcore_vectors_read(ctx, "x.mtx", Y), "read X")
    call ok(outcore_matrix_multiply(A, Y, X), "multiply")
    call ok(outcore_vectors_get(X, zero, zero, two, got), "get")
    call near(got, b, "A x")
    call outcore_vectors_destroy(X)
    call outcore_vectors_destroy(Y)
    call ok(outcore_matrix_write(A, "a.mtx"), "write")
    call outcore_matrix_destroy(A)
    call ok(outcore_file_convert(ctx, "a.mtx", "a.h5"), "convert")
    call ok(outcore_matrix_read(ctx, "a.h5", A), "read")
    call expect_matrix(A, "read")
    call expect(outcore_matrix_read(ctx, "none.mtx", A) == OUTCORE_EINPUT, "a missing file")
    call expect(index(outcore_context_message(ctx), "none.mtx") > 0, "its message")
    call ok(outcore_matrix_generate(ctx, "poisson5", 3, A), "generate")
    call expect(nint(outcore_report_number(ctx, "rows")) == 9, "a number of the report")
    call expect(outcore_report_text(ctx, "nothing") == "", "no text of the report")
    call outcore_matrix_destroy(A)
  end subroutine

  subroutine solvers()
    type(c_ptr) :: solver
    real(c_double) :: x(2), powers(2, 2)

    x = 0
    call ok(outcore_solver_create_matrix_free(ctx, two, c_funloc(multiply), c_null_ptr, 0_c_int, &
        c_null_ptr, c_null_ptr, solver), "a function")
    call ok(outcore_solver_set(solver, "tol", "1e-13"), "tol")
    call ok(outcore_solver_solve(solver, b, x), "solve")
    call near(x, exact, "a function")
    call expect(index(outcore_report_json(ctx), '"solved"') > 0, "the report")
    call ok(outcore_solver_powers(solver, two, exact, powers), "powers")
    call near(reshape(powers, [4]), [b, 16d0, 32d0], "powers")
    call outcore_solver_destroy(solver)
  end subroutine
end program
