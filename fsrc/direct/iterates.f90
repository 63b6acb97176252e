!> A point of the interior-point method, with its mesh.
!>
!> Every inequality has a slack and a multiplier, which form a *pair*. The pairs of interval k are
!> those of the decisions' lower bounds, of their upper bounds, of the rows' slacks s, and of the
!> rows' excesses e, where a row is a constraint g at one time and g + s - e = 0. Interval 0 holds
!> the terminal rows. Multipliers are densities: each pair has a quadrature weight.
module iterates
  use platform, only: dp
  use transcriptions, only: transcription_t
  implicit none(type, external)
  private
  public :: iterate_t, period_of

  !> The first index of each array over the mesh is the interval, or the mesh point at its end.
  type :: iterate_t
    real(dp), allocatable :: time(:), x(:, :), costate(:, :), decisions(:, :)
    real(dp), allocatable :: slack(:, :), multiplier(:, :)
    !> The c of each state's coordinate; and the scales of the rows, then of the objective.
    real(dp), allocatable :: coordinate_scale(:), scales(:)
    !> The barrier parameter mu, and the penalty rho on each excess.
    real(dp) :: barrier, penalty
    !> Equal for iterates whose meshes differ only by moving their points, and whose scales agree.
    integer :: lineage = 0
  end type iterate_t

contains

  !> How many whole periods of a held control lie before a time.
  pure integer function period_of(model, constants, held, time)
    type(transcription_t), intent(in) :: model
    real(dp), intent(in) :: constants(:), time
    integer, intent(in) :: held

    period_of = int(time/constants(model%period_slot + held))
  end function period_of
end module iterates
