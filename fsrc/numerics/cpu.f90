!> The interface of cpu_level.c.
module cpu
  use, intrinsic :: iso_c_binding, only: c_int
  implicit none(type, external)
  private
  public :: pysweep_best_cpu_level

  interface
    integer(c_int) function pysweep_best_cpu_level() bind(c)
      import :: c_int
      implicit none(type, external)
    end function pysweep_best_cpu_level
  end interface
end module cpu
