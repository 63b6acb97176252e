!> Why a point has no plan, in the order of `Cause` in pysweep/kernel/direct.py. Where its
!> attempts end differently, the last of these that occurs is reported.
module causes
  implicit none(type, external)
  private

  integer, parameter, public :: cause_none = 0, cause_undefined = 1, cause_too_stiff = 2, &
    cause_iterations = 3, cause_infeasible = 4, cause_mesh = 5
end module causes
