!> What Python asks about the machine. Like every binding, it keeps to what f2py can parse.
module platform_bindings
  implicit none
  private
  public :: best_cpu_level

contains

  !> 0, 1 or 2 for baseline, AVX2 or AVX-512.
  subroutine best_cpu_level(level)
    use cpu, only: pysweep_best_cpu_level
    integer, intent(out) :: level

    level = pysweep_best_cpu_level()
  end subroutine best_cpu_level
end module platform_bindings
