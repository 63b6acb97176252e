project(
  'pysweep',
  'c',
  version: run_command('sed', '-n', 's/^__version__ = "\\(.*\\)"/\\1/p', 'pysweep/_version.py', check: true).stdout().strip(),
  meson_version: '>=1.1',
  default_options: ['buildtype=release', 'b_lto=true'],
)

if not add_languages('fortran', required: false, native: false)
  error('pysweep needs gfortran to build. On Debian or Ubuntu: apt-get install gfortran')
endif

python = import('python').find_installation(pure: false)
numpy_folders = run_command(
  python,
  '-c', 'import numpy, numpy.f2py; print(numpy.get_include()); print(numpy.f2py.get_include())',
  check: true,
).stdout().strip().split('\n')

# Copied, because meson refuses outside paths that lead into the source tree, as a .venv's do.
f2py_runtime = custom_target(
  output: 'fortranobject.c',
  command: ['cp', numpy_folders[1] / 'fortranobject.c', '@OUTPUT@'],
)

solver_sources = files(
  'fsrc/elementary.f90',
  'fsrc/model/generated/interval_blocks.f90',
  'fsrc/model/generated/optimality_system.f90',
  'fsrc/model/generated/schema.f90',
  'fsrc/model/crossings.f90',
  'fsrc/model/phases.f90',
  'fsrc/model/prediction.f90',
  'fsrc/model/records.f90',
  'fsrc/model/routes.f90',
  'fsrc/model/scales.f90',
  'fsrc/model/summaries.f90',
  'fsrc/model/tangencies.f90',
  'fsrc/model/verdicts.f90',
  'fsrc/solver/accuracy.f90',
  'fsrc/solver/batches.f90',
  'fsrc/solver/bends.f90',
  'fsrc/solver/block_solver.f90',
  'fsrc/solver/borders.f90',
  'fsrc/solver/collocation.f90',
  'fsrc/solver/continuation.f90',
  'fsrc/solver/corrections.f90',
  'fsrc/solver/defects.f90',
  'fsrc/solver/exchange.f90',
  'fsrc/solver/free_run.f90',
  'fsrc/solver/gliding.f90',
  'fsrc/solver/interpolation.f90',
  'fsrc/solver/newton.f90',
  'fsrc/solver/paths.f90',
  'fsrc/solver/peaks.f90',
  'fsrc/solver/plans.f90',
  'fsrc/solver/queues.f90',
  'fsrc/solver/remeshing.f90',
  'fsrc/solver/riccati.f90',
  'fsrc/solver/sampling.f90',
  'fsrc/solver/sensitivities.f90',
  'fsrc/solver/spans.f90',
  'fsrc/solver/switches.f90',
  'fsrc/solver/tours.f90',
  'fsrc/solver/variations.f90',
  'fsrc/solver/walkers.f90',
)

# What only the double-precision builds need.
other_sources = files(
  'fsrc/cpu.f90',
  'fsrc/cpu_level.c',
  'fsrc/forward/batch.f90',
  'fsrc/forward/control.f90',
  'fsrc/forward/cubic.f90',
  'fsrc/forward/ensemble.f90',
  'fsrc/forward/feedback.f90',
  'fsrc/forward/rk4.f90',
  'fsrc/forward/step_size.f90',
  'fsrc/forward/tally.f90',
  'fsrc/model/generated/compartment_dynamics.f90',
  'fsrc/model/generated/forward_schema.f90',
  'fsrc/solver/inspection.f90',
)

solver_bindings = files('fsrc/bindings/optimal_bindings.f90')
other_bindings = files(
  'fsrc/bindings/forward_bindings.f90',
  'fsrc/bindings/inspection_bindings.f90',
  'fsrc/bindings/platform_bindings.f90',
)

# No -ffast-math: statuses depend on NaN tests. -frecursive keeps local arrays off static
# storage, which threads would share.
fortran_flags = ['-fopenmp-simd', '-fno-trapping-math', '-frecursive', '-fno-semantic-interposition']
# A vector loop that calls fsrc/elementary.f90 vectorises only once the call is inlined.
fortran_flags += ['--param=max-inline-insns-auto=300']
# Interleaves the long chains of dependent operations in the generated code.
fortran_flags += ['-fschedule-insns', '-fsched-pressure']
if get_option('checked')
  fortran_flags += ['-O1', '-g', '-fcheck=all,no-array-temps', '-finit-real=nan']
endif

# Each level's flags name just the features that fsrc/cpu_level.c tests for.
levels = {'baseline': {'lanes': 2, 'flags': []}}
if host_machine.cpu_family() == 'x86_64'
  avx2 = ['-mavx2', '-mfma']
  avx512 = avx2 + ['-mavx512f', '-mavx512dq', '-mavx512vl', '-mprefer-vector-width=512']
  levels += {'avx2': {'lanes': 4, 'flags': avx2}, 'avx512': {'lanes': 8, 'flags': avx512}}
endif

# Without this, one level could run another's code where extensions are loaded globally.
link_flags = meson.get_compiler('c').get_supported_link_arguments('-Wl,-Bsymbolic')

# Each level is built in double precision, and in mixed precision with twice the lanes.
foreach level, build : levels
  lanes = {'': build['lanes'], '_mixed': 2 * build['lanes']}
  if level == 'avx2'
    lanes += {'_one_lane': 1}
  endif
  foreach suffix, lane_count : lanes
    name = '_' + level + suffix
    is_mixed = suffix == '_mixed'
    sources = solver_sources + (suffix == '' ? other_sources : [])
    bindings = solver_bindings + (suffix == '' ? other_bindings : [])
    platform = configure_file(
      input: 'fsrc/platform.f90.in',
      output: 'platform' + name + '.f90',
      configuration: {
        'lanes': lane_count,
        'is_mixed': is_mixed ? '.true.' : '.false.',
      },
    )
    # Saves 2%. Only the mixed builds' meshes are short enough for the stack of a thread.
    stack_flags = is_mixed ? ['-fstack-arrays'] : []
    wrappers = custom_target(
      input: bindings,
      output: [name + 'module.c', name + '-f2pywrappers2.f90'],
      command: [
        python, '-m', 'numpy.f2py', '@INPUT@', '-m', name, '--lower', '--quiet',
        '--f2cmap', files('fsrc/bindings/f2py_kinds'), '--build-dir', '@OUTDIR@',
      ],
    )
    python.extension_module(
      name,
      [platform, sources, bindings, wrappers, f2py_runtime],
      c_args: ['-I' + numpy_folders[0], '-I' + numpy_folders[1]],
      fortran_args: fortran_flags + stack_flags + build['flags'],
      link_args: link_flags,
      link_language: 'fortran',
      subdir: 'pysweep/kernel',
      install: true,
    )
  endforeach
endforeach

install_subdir('pysweep', install_dir: python.get_install_dir(), exclude_directories: ['__pycache__'])
