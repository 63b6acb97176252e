!> Corrects a plan's level of contacts from late reports, by a proportional-integral-derivative rule
!> with conditional integration against wind-up. With g = log(reported / planned) at each count,
!>
!>     factor on u = exp(-clip(proportional g + derivative (g - last g) + integral sum g))
!>
!> The gains are set in Python.
module forward_feedback
  use platform, only: dp
  implicit none(type, external)
  private
  public :: start_feedback, observe

  !> Added to both counts, so that fractions of a person tell nothing.
  real(dp), parameter :: one_person = 1
  !> Contacts are cut to no less than exp(-3), or 5%, of the plan's.
  real(dp), parameter :: largest_correction = 3

  !> Count k is taken on day first_day + (k - 1) interval and acted on `delay` days later.
  type, public :: feedback_rule
    logical :: observes_cases
    real(dp) :: first_day, interval, delay
    real(dp) :: proportional, integral, derivative
    !> By decision: the count to aim for, in people, and the lowest correction.
    real(dp), allocatable :: planned(:), least_correction(:)
    !> By decision and point, unless counts are exact: a gamma variate of mean 1, and a normal one.
    real(dp), allocatable :: noise(:, :, :)
  end type feedback_rule

  type, public :: feedback_memory
    integer :: observed = 0, decided = 0
    real(dp) :: last_gap = 0, summed_gaps = 0
    !> By decision: the factor on the plan's level of contacts.
    real(dp), allocatable :: factors(:)
  end type feedback_memory

contains

  pure subroutine start_feedback(rule, memory)
    type(feedback_rule), intent(in) :: rule
    type(feedback_memory), intent(out) :: memory

    allocate (memory%factors(size(rule%planned)))
  end subroutine start_feedback

  !> Take the next count, in people, and work out the decision that will rest on it.
  pure subroutine observe(rule, point, people, memory)
    type(feedback_rule), intent(in) :: rule
    integer, intent(in) :: point
    real(dp), intent(in) :: people
    type(feedback_memory), intent(inout) :: memory
    real(dp) :: reported, gap, correction, least

    memory%observed = memory%observed + 1
    least = rule%least_correction(memory%observed)
    reported = max(people, 0.0_dp)
    if (allocated(rule%noise)) then
      associate (draws => rule%noise(:, memory%observed, point))
        reported = poisson_count(reported*draws(1), draws(2))
      end associate
    end if
    gap = log((reported + one_person)/(rule%planned(memory%observed) + one_person))
    correction = rule%proportional*gap + rule%derivative*(gap - memory%last_gap) &
                 + rule%integral*memory%summed_gaps
    ! Gaps that no decision can close are not summed, or they would be acted on long afterwards.
    if (merge(correction < largest_correction, correction > least, gap > 0)) then
      memory%summed_gaps = memory%summed_gaps + gap
      correction = correction + rule%integral*gap
    end if
    memory%last_gap = gap
    memory%factors(memory%observed) = exp(-min(max(correction, least), largest_correction))
  end subroutine observe

  !> The Poisson quantile at the probability of the normal score z. For a large mean m it is
  !> Cornish and Fisher's m + sqrt(m) z + (z**2 - 1)/6, rounded.
  pure real(dp) function poisson_count(mean, z) result(people)
    real(dp), intent(in) :: mean, z
    real(dp), parameter :: large_mean = 200
    real(dp) :: probability, left

    people = anint(mean + sqrt(mean)*z + (z*z - 1)/6)
    if (.not. mean < large_mean) return
    people = 0
    probability = exp(-mean)
    left = erfc(-z/sqrt(2.0_dp))/2 - probability
    do while (left > 0 .and. probability > 0)
      people = people + 1
      probability = probability*mean/people
      left = left - probability
    end do
  end function poisson_count
end module forward_feedback
