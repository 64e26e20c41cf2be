! outcore for Fortran 2018. Compile this file with your program, and link with -loutcore.
!
! Every call of outcore.h is here under its C name, and is described there. Handles are type(c_ptr),
! strings are Fortran's, and an array argument takes a real or a complex array as it is. The
! manual's page doc/fortran.md tells of the forms with default integers.
module outcore
  use, intrinsic :: iso_c_binding
  implicit none
  private

  public :: OUTCORE_OK, OUTCORE_UNCONVERGED, OUTCORE_CANCELLED, OUTCORE_ESINGULAR, &
      OUTCORE_EINVAL, OUTCORE_EINPUT, OUTCORE_ENOMEM, OUTCORE_EIO, OUTCORE_ESTOPPED, &
      OUTCORE_SYMMETRIC, OUTCORE_INDEX64, OUTCORE_BASE1, OUTCORE_COMPLEX, &
      OUTCORE_SYMMETRIC_TRIANGLE, OUTCORE_HERMITIAN_TRIANGLE, OUTCORE_KEEP_INDICES, &
      OUTCORE_INPUT_MATRIX, OUTCORE_INPUT_VECTORS, OUTCORE_INPUT_GUESS
  public :: outcore_solve_csr, outcore_version, outcore_describe_build, outcore_describe_options, &
      outcore_options_create, outcore_options_destroy, outcore_options_set, &
      outcore_options_message, outcore_options_set_preconditioner, outcore_options_set_vectors
  public :: outcore_context_create, outcore_context_destroy, outcore_context_message, &
      outcore_context_watch, outcore_report_json, outcore_report_number, outcore_report_text, &
      outcore_report_reset, outcore_report_failure, outcore_file_convert, &
      outcore_file_check_output, outcore_file_check_overwrite
  public :: outcore_matrix_read, outcore_matrix_rhs, outcore_matrix_from_csr, &
      outcore_matrix_from_csc, outcore_matrix_from_coo, outcore_matrix_from_values, &
      outcore_matrix_create, outcore_matrix_append, outcore_matrix_generate, &
      outcore_matrix_write, outcore_matrix_size, outcore_matrix_is_complex, &
      outcore_matrix_survey, outcore_matrix_share, outcore_matrix_get_rows, &
      outcore_matrix_multiply, outcore_matrix_multiply_transposed, outcore_matrix_destroy
  public :: outcore_vectors_create, outcore_vectors_read, outcore_vectors_write, &
      outcore_vectors_size, outcore_vectors_share, outcore_vectors_is_complex, &
      outcore_vectors_set, outcore_vectors_get, outcore_vectors_destroy
  public :: outcore_solver_create, outcore_solver_create_matrix_free, outcore_solver_destroy, &
      outcore_solver_update, outcore_solver_set, outcore_solver_watch, outcore_solver_solve, &
      outcore_solver_solve_vectors, outcore_solver_precondition, outcore_solver_powers, &
      outcore_solver_powers_vectors, outcore_solver_write

  enum, bind(c)
    enumerator :: OUTCORE_OK = 0, OUTCORE_UNCONVERGED, OUTCORE_CANCELLED, OUTCORE_ESINGULAR, &
        OUTCORE_EINVAL, OUTCORE_EINPUT, OUTCORE_ENOMEM, OUTCORE_EIO, OUTCORE_ESTOPPED
    enumerator :: OUTCORE_INDEX64 = 1, OUTCORE_BASE1 = 2, OUTCORE_COMPLEX = 4, &
        OUTCORE_SYMMETRIC = 8, OUTCORE_SYMMETRIC_TRIANGLE = 16, OUTCORE_HERMITIAN_TRIANGLE = 32, &
        OUTCORE_KEEP_INDICES = 64
    enumerator :: OUTCORE_INPUT_MATRIX = 0, OUTCORE_INPUT_VECTORS, OUTCORE_INPUT_GUESS
  end enum

  ! Solves A x = b in one call. `options` is a handle, or words such as "method=cg tol=1e-10".
  interface outcore_solve_csr
    module procedure solve_real, solve_complex, solve_real_in_words, solve_complex_in_words
  end interface

  ! ---- Matrices from arrays: as in C, or with default integers from 1 and optional flags ----

  interface outcore_matrix_from_csr
    module procedure real_csr, complex_csr

    integer(c_int) function c_matrix_from_csr( &
        ctx, rows, columns, start, column, value, flags, out) &
        bind(c, name="outcore_matrix_from_csr")
      import
      type(c_ptr), value :: ctx
      integer(c_int64_t), value :: rows, columns
      type(*), intent(in) :: start(*), column(*), value(*)
      integer(c_int), value :: flags
      type(c_ptr), intent(out) :: out
    end function
  end interface

  interface outcore_matrix_from_csc
    module procedure real_csc, complex_csc

    integer(c_int) function c_matrix_from_csc(ctx, rows, columns, start, row, value, flags, out) &
        bind(c, name="outcore_matrix_from_csc")
      import
      type(c_ptr), value :: ctx
      integer(c_int64_t), value :: rows, columns
      type(*), intent(in) :: start(*), row(*), value(*)
      integer(c_int), value :: flags
      type(c_ptr), intent(out) :: out
    end function
  end interface

  interface outcore_matrix_from_coo
    module procedure real_coo, complex_coo

    integer(c_int) function c_matrix_from_coo( &
        ctx, rows, columns, entries, row, column, value, flags, out) &
        bind(c, name="outcore_matrix_from_coo")
      import
      type(c_ptr), value :: ctx
      integer(c_int64_t), value :: rows, columns, entries
      type(*), intent(in) :: row(*), column(*), value(*)
      integer(c_int), value :: flags
      type(c_ptr), intent(out) :: out
    end function
  end interface

  ! ---- Calls that are C's as they stand ----

  interface
    integer(c_int) function outcore_options_create(out) bind(c)
      import
      type(c_ptr), intent(out) :: out
    end function

    subroutine outcore_options_destroy(handle) bind(c)
      import
      type(c_ptr), intent(inout) :: handle
    end subroutine

    integer(c_int) function outcore_options_set_preconditioner(options, procedure, user, flags) &
        bind(c)
      import
      type(c_ptr), value :: options, user
      type(c_funptr), value :: procedure
      integer(c_int), value :: flags
    end function

    integer(c_int) function outcore_context_create(options, out) bind(c)
      import
      type(c_ptr), value :: options
      type(c_ptr), intent(out) :: out
    end function

    subroutine outcore_context_destroy(handle) bind(c)
      import
      type(c_ptr), intent(inout) :: handle
    end subroutine

    subroutine outcore_context_watch(ctx, watcher, user) bind(c)
      import
      type(c_ptr), value :: ctx, user
      type(c_funptr), value :: watcher
    end subroutine

    subroutine outcore_report_reset(ctx) bind(c)
      import
      type(c_ptr), value :: ctx
    end subroutine

    integer(c_int) function outcore_matrix_rhs(A, out) bind(c)
      import
      type(c_ptr), value :: A
      type(c_ptr), intent(out) :: out
    end function

    integer(c_int) function outcore_matrix_from_values(like, value, out) bind(c)
      import
      type(c_ptr), value :: like
      type(*), intent(in) :: value(*)
      type(c_ptr), intent(out) :: out
    end function

    integer(c_int) function outcore_matrix_create(ctx, rows, columns, flags, out) bind(c)
      import
      type(c_ptr), value :: ctx
      integer(c_int64_t), value :: rows, columns
      integer(c_int), value :: flags
      type(c_ptr), intent(out) :: out
    end function

    integer(c_int) function outcore_matrix_append(A, rows, start, column, value, flags) bind(c)
      import
      type(c_ptr), value :: A
      integer(c_int64_t), value :: rows
      type(*), intent(in) :: start(*), column(*), value(*)
      integer(c_int), value :: flags
    end function

    subroutine outcore_matrix_size(A, rows, columns, entries) bind(c)
      import
      type(c_ptr), value :: A
      integer(c_int64_t), intent(out), optional :: rows, columns, entries
    end subroutine

    integer(c_int) function outcore_matrix_is_complex(A) bind(c)
      import
      type(c_ptr), value :: A
    end function

    integer(c_int) function outcore_matrix_survey(A) bind(c)
      import
      type(c_ptr), value :: A
    end function

    subroutine outcore_matrix_share(A, first, count) bind(c)
      import
      type(c_ptr), value :: A
      integer(c_int64_t), intent(out), optional :: first, count
    end subroutine

    integer(c_int) function outcore_matrix_get_rows(A, first, count, start, column, value, flags) &
        bind(c)
      import
      type(c_ptr), value :: A
      integer(c_int64_t), value :: first, count
      type(*), intent(inout) :: start(*)
      type(*), intent(inout), optional :: column(*), value(*)
      integer(c_int), value :: flags
    end function

    integer(c_int) function outcore_matrix_multiply(A, X, Y) bind(c)
      import
      type(c_ptr), value :: A, X, Y
    end function

    integer(c_int) function outcore_matrix_multiply_transposed(A, X, Y) bind(c)
      import
      type(c_ptr), value :: A, X, Y
    end function

    subroutine outcore_matrix_destroy(handle) bind(c)
      import
      type(c_ptr), intent(inout) :: handle
    end subroutine

    integer(c_int) function outcore_vectors_create(ctx, rows, columns, flags, out) bind(c)
      import
      type(c_ptr), value :: ctx
      integer(c_int64_t), value :: rows, columns
      integer(c_int), value :: flags
      type(c_ptr), intent(out) :: out
    end function

    subroutine outcore_vectors_size(X, rows, columns) bind(c)
      import
      type(c_ptr), value :: X
      integer(c_int64_t), intent(out), optional :: rows, columns
    end subroutine

    subroutine outcore_vectors_share(X, first, count) bind(c)
      import
      type(c_ptr), value :: X
      integer(c_int64_t), intent(out), optional :: first, count
    end subroutine

    integer(c_int) function outcore_vectors_is_complex(X) bind(c)
      import
      type(c_ptr), value :: X
    end function

    integer(c_int) function outcore_vectors_set(X, column, first, count, value) bind(c)
      import
      type(c_ptr), value :: X
      integer(c_int64_t), value :: column, first, count
      type(*), intent(in) :: value(*)
    end function

    integer(c_int) function outcore_vectors_get(X, column, first, count, value) bind(c)
      import
      type(c_ptr), value :: X
      integer(c_int64_t), value :: column, first, count
      type(*), intent(inout) :: value(*)
    end function

    subroutine outcore_vectors_destroy(handle) bind(c)
      import
      type(c_ptr), intent(inout) :: handle
    end subroutine

    integer(c_int) function outcore_solver_create(A, options, out) bind(c)
      import
      type(c_ptr), value :: A, options
      type(c_ptr), intent(out) :: out
    end function

    integer(c_int) function outcore_solver_create_matrix_free( &
        ctx, rows, procedure, user, flags, P, options, out) &
        bind(c)
      import
      type(c_ptr), value :: ctx, user, P, options
      integer(c_int64_t), value :: rows
      type(c_funptr), value :: procedure
      integer(c_int), value :: flags
      type(c_ptr), intent(out) :: out
    end function

    subroutine outcore_solver_destroy(handle) bind(c)
      import
      type(c_ptr), intent(inout) :: handle
    end subroutine

    integer(c_int) function outcore_solver_update(solver, A) bind(c)
      import
      type(c_ptr), value :: solver, A
    end function

    subroutine outcore_solver_watch(solver, progress, user) bind(c)
      import
      type(c_ptr), value :: solver, user
      type(c_funptr), value :: progress
    end subroutine

    integer(c_int) function outcore_solver_solve(solver, b, x) bind(c)
      import
      type(c_ptr), value :: solver
      type(*), intent(in) :: b(*)
      type(*), intent(inout) :: x(*)
    end function

    integer(c_int) function outcore_solver_solve_vectors(solver, B, X) bind(c)
      import
      type(c_ptr), value :: solver, B, X
    end function

    integer(c_int) function outcore_solver_precondition(solver, r, z) bind(c)
      import
      type(c_ptr), value :: solver
      type(*), intent(in) :: r(*)
      type(*), intent(inout) :: z(*)
    end function

    integer(c_int) function outcore_solver_powers(solver, steps, v, powers) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_int64_t), value :: steps
      type(*), intent(in) :: v(*)
      type(*), intent(inout) :: powers(*)
    end function

    integer(c_int) function outcore_solver_powers_vectors(solver, v, powers) bind(c)
      import
      type(c_ptr), value :: solver, v, powers
    end function
  end interface

  ! ---- Calls with strings, which the procedures further down wrap ----

  interface
    type(c_ptr) function c_version() bind(c, name="outcore_version")
      import
    end function

    integer(c_int) function c_options_set(options, name, value) bind(c, name="outcore_options_set")
      import
      type(c_ptr), value :: options
      character(kind=c_char), intent(in) :: name(*), value(*)
    end function

    type(c_ptr) function c_options_message(options) bind(c, name="outcore_options_message")
      import
      type(c_ptr), value :: options
    end function

    integer(c_int) function c_options_set_vectors(options, name, X) &
        bind(c, name="outcore_options_set_vectors")
      import
      type(c_ptr), value :: options, X
      character(kind=c_char), intent(in) :: name(*)
    end function

    type(c_ptr) function c_context_message(ctx) bind(c, name="outcore_context_message")
      import
      type(c_ptr), value :: ctx
    end function

    type(c_ptr) function c_report_json(ctx) bind(c, name="outcore_report_json")
      import
      type(c_ptr), value :: ctx
    end function

    real(c_double) function c_report_number(ctx, name) bind(c, name="outcore_report_number")
      import
      type(c_ptr), value :: ctx
      character(kind=c_char), intent(in) :: name(*)
    end function

    type(c_ptr) function c_report_text(ctx, name) bind(c, name="outcore_report_text")
      import
      type(c_ptr), value :: ctx
      character(kind=c_char), intent(in) :: name(*)
    end function

    integer(c_int) function c_report_failure(ctx, failure, message) &
        bind(c, name="outcore_report_failure")
      import
      type(c_ptr), value :: ctx
      character(kind=c_char), intent(in) :: message(*)
      integer(c_int), value :: failure
    end function

    integer(c_int) function c_matrix_read(ctx, path, out) bind(c, name="outcore_matrix_read")
      import
      type(c_ptr), value :: ctx
      character(kind=c_char), intent(in) :: path(*)
      type(c_ptr), intent(out) :: out
    end function

    integer(c_int) function c_matrix_generate(ctx, kind, side, out) &
        bind(c, name="outcore_matrix_generate")
      import
      type(c_ptr), value :: ctx
      character(kind=c_char), intent(in) :: kind(*)
      integer(c_int64_t), value :: side
      type(c_ptr), intent(out) :: out
    end function

    integer(c_int) function c_matrix_write(A, path) bind(c, name="outcore_matrix_write")
      import
      type(c_ptr), value :: A
      character(kind=c_char), intent(in) :: path(*)
    end function

    integer(c_int) function c_vectors_read(ctx, path, out) bind(c, name="outcore_vectors_read")
      import
      type(c_ptr), value :: ctx
      character(kind=c_char), intent(in) :: path(*)
      type(c_ptr), intent(out) :: out
    end function

    integer(c_int) function c_vectors_write(X, path) bind(c, name="outcore_vectors_write")
      import
      type(c_ptr), value :: X
      character(kind=c_char), intent(in) :: path(*)
    end function

    integer(c_int) function c_file_convert(ctx, from, to) bind(c, name="outcore_file_convert")
      import
      type(c_ptr), value :: ctx
      character(kind=c_char), intent(in) :: from(*), to(*)
    end function

    integer(c_int) function c_file_check_output(ctx, path) bind(c, name="outcore_file_check_output")
      import
      type(c_ptr), value :: ctx
      character(kind=c_char), intent(in) :: path(*)
    end function

    integer(c_int) function c_file_check_overwrite(ctx, output, input, use) &
        bind(c, name="outcore_file_check_overwrite")
      import
      type(c_ptr), value :: ctx
      character(kind=c_char), intent(in) :: output(*), input(*)
      integer(c_int), value :: use
    end function

    integer(c_int) function c_solver_set(solver, name, value) bind(c, name="outcore_solver_set")
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*), value(*)
    end function

    integer(c_int) function c_solver_write(solver, path) bind(c, name="outcore_solver_write")
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: path(*)
    end function

    integer(c_int) function c_describe_build(text, size) bind(c, name="outcore_describe_build")
      import
      character(kind=c_char), intent(out) :: text(*)
      integer(c_size_t), value :: size
    end function

    integer(c_int) function c_describe_options(text, size) bind(c, name="outcore_describe_options")
      import
      character(kind=c_char), intent(out) :: text(*)
      integer(c_size_t), value :: size
    end function

    integer(c_size_t) function c_strlen(text) bind(c, name="strlen")
      import
      type(c_ptr), value :: text
    end function
  end interface

contains

  ! ---- Strings ----

  ! Trailing blanks are padding.
  pure function to_c(text)
    character(*), intent(in) :: text
    character(len_trim(text) + 1, c_char) :: to_c
    to_c = trim(text) // c_null_char
  end function

  ! NULL gives the empty string.
  function from_c(pointer) result(text)
    type(c_ptr), intent(in) :: pointer
    character(:), allocatable :: text
    character(kind=c_char), pointer :: letters(:)
    text = ""
    if (.not. c_associated(pointer)) return
    call c_f_pointer(pointer, letters, [c_strlen(pointer)])
    text = transfer(letters, repeat(" ", size(letters)))
  end function

  function described(describe) result(text)
    procedure(c_describe_build) :: describe
    character(:), allocatable :: text
    character(kind=c_char) :: nothing(1)
    integer(c_int) :: length
    text = repeat(" ", describe(nothing, 1_c_size_t) + 1)
    length = describe(text, len(text, c_size_t))
    text = text(:length)
  end function

  function outcore_version() result(text)
    character(:), allocatable :: text
    text = from_c(c_version())
  end function

  integer(c_int) function outcore_options_set(options, name, value) result(status)
    type(c_ptr), intent(in) :: options
    character(*), intent(in) :: name, value
    status = c_options_set(options, to_c(name), to_c(value))
  end function

  function outcore_options_message(options) result(text)
    type(c_ptr), intent(in) :: options
    character(:), allocatable :: text
    text = from_c(c_options_message(options))
  end function

  integer(c_int) function outcore_options_set_vectors(options, name, X) result(status)
    type(c_ptr), intent(in) :: options, X
    character(*), intent(in) :: name
    status = c_options_set_vectors(options, to_c(name), X)
  end function

  function outcore_context_message(ctx) result(text)
    type(c_ptr), intent(in) :: ctx
    character(:), allocatable :: text
    text = from_c(c_context_message(ctx))
  end function

  function outcore_report_json(ctx) result(text)
    type(c_ptr), intent(in) :: ctx
    character(:), allocatable :: text
    text = from_c(c_report_json(ctx))
  end function

  real(c_double) function outcore_report_number(ctx, name) result(number)
    type(c_ptr), intent(in) :: ctx
    character(*), intent(in) :: name
    number = c_report_number(ctx, to_c(name))
  end function

  function outcore_report_text(ctx, name) result(text)
    type(c_ptr), intent(in) :: ctx
    character(*), intent(in) :: name
    character(:), allocatable :: text
    text = from_c(c_report_text(ctx, to_c(name)))
  end function

  integer(c_int) function outcore_report_failure(ctx, failure, message) result(status)
    type(c_ptr), intent(in) :: ctx
    character(*), intent(in) :: message
    integer(c_int), intent(in) :: failure
    status = c_report_failure(ctx, failure, to_c(message))
  end function

  integer(c_int) function outcore_matrix_read(ctx, path, out) result(status)
    type(c_ptr), intent(in) :: ctx
    character(*), intent(in) :: path
    type(c_ptr), intent(out) :: out
    status = c_matrix_read(ctx, to_c(path), out)
  end function

  integer(c_int) function outcore_matrix_generate(ctx, kind, side, out) result(status)
    type(c_ptr), intent(in) :: ctx
    character(*), intent(in) :: kind
    integer, intent(in) :: side
    type(c_ptr), intent(out) :: out
    status = c_matrix_generate(ctx, to_c(kind), int(side, c_int64_t), out)
  end function

  integer(c_int) function outcore_matrix_write(A, path) result(status)
    type(c_ptr), intent(in) :: A
    character(*), intent(in) :: path
    status = c_matrix_write(A, to_c(path))
  end function

  integer(c_int) function outcore_vectors_read(ctx, path, out) result(status)
    type(c_ptr), intent(in) :: ctx
    character(*), intent(in) :: path
    type(c_ptr), intent(out) :: out
    status = c_vectors_read(ctx, to_c(path), out)
  end function

  integer(c_int) function outcore_vectors_write(X, path) result(status)
    type(c_ptr), intent(in) :: X
    character(*), intent(in) :: path
    status = c_vectors_write(X, to_c(path))
  end function

  integer(c_int) function outcore_file_convert(ctx, from, to) result(status)
    type(c_ptr), intent(in) :: ctx
    character(*), intent(in) :: from, to
    status = c_file_convert(ctx, to_c(from), to_c(to))
  end function

  integer(c_int) function outcore_file_check_output(ctx, path) result(status)
    type(c_ptr), intent(in) :: ctx
    character(*), intent(in) :: path
    status = c_file_check_output(ctx, to_c(path))
  end function

  integer(c_int) function outcore_file_check_overwrite(ctx, output, input, use) result(status)
    type(c_ptr), intent(in) :: ctx
    character(*), intent(in) :: output, input
    integer(c_int), intent(in) :: use
    status = c_file_check_overwrite(ctx, to_c(output), to_c(input), use)
  end function

  integer(c_int) function outcore_solver_set(solver, name, value) result(status)
    type(c_ptr), intent(in) :: solver
    character(*), intent(in) :: name, value
    status = c_solver_set(solver, to_c(name), to_c(value))
  end function

  integer(c_int) function outcore_solver_write(solver, path) result(status)
    type(c_ptr), intent(in) :: solver
    character(*), intent(in) :: path
    status = c_solver_write(solver, to_c(path))
  end function

  function outcore_describe_build() result(text)
    character(:), allocatable :: text
    text = described(c_describe_build)
  end function

  function outcore_describe_options() result(text)
    character(:), allocatable :: text
    text = described(c_describe_options)
  end function

  ! ---- Arrays of default integers ----

  integer(c_int) function native(flags, is_complex)
    integer(c_int), intent(in), optional :: flags
    logical, intent(in) :: is_complex
    native = OUTCORE_BASE1
    if (storage_size(0) == 64) native = ior(native, OUTCORE_INDEX64)
    if (is_complex) native = ior(native, OUTCORE_COMPLEX)
    if (present(flags)) native = ior(native, flags)
  end function

  ! Whether so many rows of compressed arrays stay within the arrays' lengths.
  pure logical function fits(rows, start, indices, values)
    integer, intent(in) :: rows, start(:), indices, values
    fits = rows >= 0 .and. size(start) > rows
    if (fits) fits = start(rows + 1) - 1 <= min(indices, values)
  end function

  integer(c_int) function check_lengths(ctx, are_right, out) result(status)
    type(c_ptr), intent(in) :: ctx
    logical, intent(in) :: are_right
    type(c_ptr), intent(out) :: out
    out = c_null_ptr
    status = OUTCORE_OK
    if (.not. are_right) status = outcore_report_failure(ctx, OUTCORE_EINVAL, &
        "the lengths of the arrays do not fit each other")
  end function

  integer(c_int) function real_csr(ctx, rows, columns, start, column, value, A, flags) &
      result(status)
    type(c_ptr), intent(in) :: ctx
    integer, intent(in) :: rows, columns, start(:), column(:)
    real(c_double), intent(in) :: value(:)
    type(c_ptr), intent(out) :: A
    integer(c_int), intent(in), optional :: flags
    status = check_lengths(ctx, fits(rows, start, size(column), size(value)), A)
    if (status == OUTCORE_OK) status = c_matrix_from_csr(ctx, int(rows, c_int64_t), &
        int(columns, c_int64_t), start, column, value, &
        native(flags, .false.), A)
  end function

  integer(c_int) function complex_csr(ctx, rows, columns, start, column, value, A, flags) &
      result(status)
    type(c_ptr), intent(in) :: ctx
    integer, intent(in) :: rows, columns, start(:), column(:)
    complex(c_double_complex), intent(in) :: value(:)
    type(c_ptr), intent(out) :: A
    integer(c_int), intent(in), optional :: flags
    status = check_lengths(ctx, fits(rows, start, size(column), size(value)), A)
    if (status == OUTCORE_OK) status = c_matrix_from_csr(ctx, int(rows, c_int64_t), &
        int(columns, c_int64_t), start, column, value, &
        native(flags, .true.), A)
  end function

  integer(c_int) function real_csc(ctx, rows, columns, start, row, value, A, flags) &
      result(status)
    type(c_ptr), intent(in) :: ctx
    integer, intent(in) :: rows, columns, start(:), row(:)
    real(c_double), intent(in) :: value(:)
    type(c_ptr), intent(out) :: A
    integer(c_int), intent(in), optional :: flags
    status = check_lengths(ctx, fits(columns, start, size(row), size(value)), A)
    if (status == OUTCORE_OK) status = c_matrix_from_csc(ctx, int(rows, c_int64_t), &
        int(columns, c_int64_t), start, row, value, &
        native(flags, .false.), A)
  end function

  integer(c_int) function complex_csc(ctx, rows, columns, start, row, value, A, flags) &
      result(status)
    type(c_ptr), intent(in) :: ctx
    integer, intent(in) :: rows, columns, start(:), row(:)
    complex(c_double_complex), intent(in) :: value(:)
    type(c_ptr), intent(out) :: A
    integer(c_int), intent(in), optional :: flags
    status = check_lengths(ctx, fits(columns, start, size(row), size(value)), A)
    if (status == OUTCORE_OK) status = c_matrix_from_csc(ctx, int(rows, c_int64_t), &
        int(columns, c_int64_t), start, row, value, &
        native(flags, .true.), A)
  end function

  integer(c_int) function real_coo(ctx, rows, columns, row, column, value, A, flags) &
      result(status)
    type(c_ptr), intent(in) :: ctx
    integer, intent(in) :: rows, columns, row(:), column(:)
    real(c_double), intent(in) :: value(:)
    type(c_ptr), intent(out) :: A
    integer(c_int), intent(in), optional :: flags
    status = check_lengths(ctx, size(row) == size(value) .and. size(column) == size(value), A)
    if (status == OUTCORE_OK) status = c_matrix_from_coo(ctx, int(rows, c_int64_t), &
        int(columns, c_int64_t), size(value, kind=c_int64_t), row, column, value, &
        native(flags, .false.), A)
  end function

  integer(c_int) function complex_coo(ctx, rows, columns, row, column, value, A, flags) &
      result(status)
    type(c_ptr), intent(in) :: ctx
    integer, intent(in) :: rows, columns, row(:), column(:)
    complex(c_double_complex), intent(in) :: value(:)
    type(c_ptr), intent(out) :: A
    integer(c_int), intent(in), optional :: flags
    status = check_lengths(ctx, size(row) == size(value) .and. size(column) == size(value), A)
    if (status == OUTCORE_OK) status = c_matrix_from_coo(ctx, int(rows, c_int64_t), &
        int(columns, c_int64_t), size(value, kind=c_int64_t), row, column, value, &
        native(flags, .true.), A)
  end function

  ! ---- A whole solve ----

  ! A name without a value is a switch.
  integer(c_int) function parse_options(words, options, message) result(status)
    character(*), intent(in) :: words
    type(c_ptr), intent(out) :: options
    character(*), intent(out), optional :: message
    character(:), allocatable :: rest, word
    status = outcore_options_create(options)
    rest = trim(adjustl(words))
    do while (status == OUTCORE_OK .and. len(rest) > 0)
      word = rest(:index(rest // " ", " ") - 1)
      rest = trim(adjustl(rest(len(word) + 1:)))
      if (index(word, "=") == 0) word = word // "=yes"
      status = outcore_options_set(options, word(:index(word, "=") - 1), &
          word(index(word, "=") + 1:))
    end do
    if (present(message)) message = outcore_options_message(options)
  end function

  ! `length` has those of value, b and x.
  integer(c_int) function solve_once(start, column, value, b, x, length, is_complex, options, &
      message) result(status)
    integer, intent(in) :: start(:), column(:), length(3)
    type(*), intent(in) :: value(*), b(*)
    type(*), intent(inout) :: x(*)
    logical, intent(in) :: is_complex
    type(c_ptr), intent(in), optional :: options
    character(*), intent(out), optional :: message
    type(c_ptr) :: given, ctx, A, solver
    integer :: n

    n = size(start) - 1
    given = c_null_ptr
    solver = c_null_ptr
    if (present(options)) given = options
    if (present(message)) message = "no context could be made"
    status = outcore_context_create(given, ctx)
    if (status /= OUTCORE_OK) return
    status = check_lengths(ctx, fits(n, start, size(column), length(1)) .and. &
        all(length(2:) == n), A)
    if (status == OUTCORE_OK) status = c_matrix_from_csr(ctx, int(n, c_int64_t), &
        int(n, c_int64_t), start, column, value, native(is_complex=is_complex), A)
    if (status == OUTCORE_OK) status = outcore_solver_create(A, given, solver)
    if (status == OUTCORE_OK) status = outcore_solver_solve(solver, b, x)
    if (present(message)) then
      message = outcore_context_message(ctx)
      if (status == OUTCORE_OK) message = outcore_report_text(ctx, "warning")
    end if
    call outcore_solver_destroy(solver)
    call outcore_matrix_destroy(A)
    call outcore_context_destroy(ctx)
  end function

  integer(c_int) function solve_real(start, column, value, b, x, options, message) result(status)
    integer, intent(in) :: start(:), column(:)
    real(c_double), intent(in) :: value(:), b(:)
    real(c_double), intent(out) :: x(:)
    type(c_ptr), intent(in), optional :: options
    character(*), intent(out), optional :: message
    x = 0
    status = solve_once(start, column, value, b, x, [size(value), size(b), size(x)], &
        .false., options, message)
  end function

  integer(c_int) function solve_real_in_words(start, column, value, b, x, options, message) &
      result(status)
    integer, intent(in) :: start(:), column(:)
    real(c_double), intent(in) :: value(:), b(:)
    real(c_double), intent(out) :: x(:)
    character(*), intent(in) :: options
    character(*), intent(out), optional :: message
    type(c_ptr) :: handle
    x = 0
    status = parse_options(options, handle, message)
    if (status == OUTCORE_OK) status = solve_real(start, column, value, b, x, handle, message)
    call outcore_options_destroy(handle)
  end function

  integer(c_int) function solve_complex(start, column, value, b, x, options, message) result(status)
    integer, intent(in) :: start(:), column(:)
    complex(c_double_complex), intent(in) :: value(:), b(:)
    complex(c_double_complex), intent(out) :: x(:)
    type(c_ptr), intent(in), optional :: options
    character(*), intent(out), optional :: message
    x = 0
    status = solve_once(start, column, value, b, x, [size(value), size(b), size(x)], &
        .true., options, message)
  end function

  integer(c_int) function solve_complex_in_words(start, column, value, b, x, options, message) &
      result(status)
    integer, intent(in) :: start(:), column(:)
    complex(c_double_complex), intent(in) :: value(:), b(:)
    complex(c_double_complex), intent(out) :: x(:)
    character(*), intent(in) :: options
    character(*), intent(out), optional :: message
    type(c_ptr) :: handle
    x = 0
    status = parse_options(options, handle, message)
    if (status == OUTCORE_OK) status = solve_complex(start, column, value, b, x, handle, message)
    call outcore_options_destroy(handle)
  end function
end module
