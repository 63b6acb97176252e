# The direct solver for model files, built once for each CPU level.

direct_sources = files(
  'adjoints.f90',
  'agendas.f90',
  'aligned_malloc.c',
  'attempts.f90',
  'causes.f90',
  'central_paths.f90',
  'cold_starts.f90',
  'control_gains.f90',
  'control_limits.f90',
  'direct_calls.f90',
  'discrete_problems.f90',
  'error_indicators.f90',
  'evaluations.f90',
  'inequalities.f90',
  'interior_point.f90',
  'iterates.f90',
  'jump_times.f90',
  'junctions.f90',
  'line_searches.f90',
  'linearisations.f90',
  'merits.f90',
  'mesh_guides.f90',
  'mesh_moves.f90',
  'meshes.f90',
  'minima.f90',
  'model_slots.f90',
  'newton_steps.f90',
  'pair_resets.f90',
  'pinned_jumps.f90',
  'pinned_peaks.f90',
  'plan_groups.f90',
  'plan_readings.f90',
  'programs.f90',
  'pulses.f90',
  'pursuits.f90',
  'refinements.f90',
  'rollouts.f90',
  'searches.f90',
  'secants.f90',
  'shooting.f90',
  'simulations.f90',
  'small_matrices.f90',
  'state_coordinates.f90',
  'tangents.f90',
  'tile_sums.f90',
  'transcriptions.f90',
  'trial_points.f90',
  'verdicts.f90',
  'visits.f90',
  'warm_starts.f90',
)
direct_bindings = files('../bindings/direct_bindings.f90')

# Most copies are of a few vectors, for which a call of memmove takes longer than a loop.
direct_flags = ['-fno-tree-loop-distribute-patterns']
# At -O2, loops over a mesh would not be vectorised, as they have a remainder.
direct_flags += ['-fvect-cost-model=dynamic']
# A procedure that is called with a constant size gets a copy for that size.
direct_flags += ['-fipa-cp-clone', '--param=ipa-cp-eval-threshold=100']
# The default limit on all such copies is reached before the tangents get theirs.
direct_flags += ['--param=ipa-cp-unit-growth=100']
wrap_malloc = c_compiler.get_supported_link_arguments('-Wl,--wrap=malloc')

foreach level : levels
  direct_platform = configure_file(
    input: '../numerics/platform.f90.in',
    output: 'platform_' + level + '.f90',
    configuration: {'lanes': level == 'avx512' ? 8 : 4, 'is_mixed': '.false.'},
  )
  extensions += {
    '_direct_' + level: {
      'sources': [direct_platform, direct_sources],
      'bindings': direct_bindings,
      'flags': direct_flags + level_flags[level],
      # At -O3 gfortran unrolls the loops over lanes first, and then vectorises the sparse loops
      # around them with gathers, which is slower.
      'options': ['optimization=2'],
      'link_flags': wrap_malloc,
    },
  }
endforeach
