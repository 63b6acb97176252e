!> What the tests call to check the solver's parts; see `inspection`.
module inspection_bindings
  implicit none
  private
  public :: evaluate_system, solve_on_mesh, evaluate_elementary, read_off_curve

contains

  subroutine evaluate_elementary(x, values)
    use inspection, only: exp_and_log
    use platform, only: dp
    real(dp), intent(in) :: x
    real(dp), intent(out) :: values(4)

    values = exp_and_log(x)
  end subroutine evaluate_elementary

  subroutine read_off_curve(h, values, features, n_intervals, n_mesh)
    use inspection, only: read_curve
    use platform, only: dp
    integer, intent(in) :: n_intervals, n_mesh
    real(dp), intent(in) :: h(n_intervals), values(n_mesh)
    real(dp), intent(out) :: features(4)

    features = read_curve(h, values)
  end subroutine read_off_curve

  subroutine evaluate_system(parameters, y, f, jacobian, n_inputs, n_unknowns)
    use inspection, only: rates_and_jacobian
    use platform, only: dp
    integer, intent(in) :: n_inputs, n_unknowns
    real(dp), intent(in) :: parameters(n_inputs), y(n_unknowns)
    real(dp), intent(out) :: f(n_unknowns), jacobian(n_unknowns, n_unknowns)

    call rates_and_jacobian(parameters, y, f, jacobian)
  end subroutine evaluate_system

  subroutine solve_on_mesh(parameters, t, guess, iterations, y, last_step, n_inputs, n_mesh, &
    n_unknowns)
    use inspection, only: collocate
    use platform, only: dp
    integer, intent(in) :: iterations, n_inputs, n_mesh, n_unknowns
    real(dp), intent(in) :: parameters(n_inputs), t(n_mesh), guess(n_mesh, n_unknowns)
    real(dp), intent(out) :: y(n_mesh, n_unknowns), last_step

    y = guess
    call collocate(parameters, t, y, iterations, last_step)
  end subroutine solve_on_mesh
end module inspection_bindings
