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

# What any solver can use, beside the module `platform` that each build configures.
numerics_sources = files(
  'fsrc/numerics/elementary.f90',
  'fsrc/numerics/interpolation.f90',
  'fsrc/numerics/peaks.f90',
  'fsrc/numerics/queues.f90',
  'fsrc/numerics/spans.f90',
  'fsrc/numerics/switches.f90',
  'fsrc/numerics/tours.f90',
)
numerics_sources += configure_file(
  input: 'fsrc/numerics/assertions.f90.in',
  output: 'assertions.f90',
  configuration: {'is_checked': get_option('checked') ? '.true.' : '.false.'},
)

solver_sources = files(
  'fsrc/paper/continuation/block_solver.f90',
  'fsrc/paper/continuation/continuation.f90',
  'fsrc/paper/continuation/exchange.f90',
  'fsrc/paper/continuation/invariants.f90',
  'fsrc/paper/continuation/ordering.f90',
  'fsrc/paper/continuation/secant_predictor.f90',
  'fsrc/paper/continuation/tracing.f90',
  'fsrc/paper/continuation/tracking.f90',
  'fsrc/paper/generated/interval_blocks.f90',
  'fsrc/paper/generated/optimality_system.f90',
  'fsrc/paper/generated/schema.f90',
  'fsrc/paper/guesses/prediction.f90',
  'fsrc/paper/guesses/routes.f90',
  'fsrc/paper/guesses/scales.f90',
  'fsrc/paper/guesses/uncontrolled.f90',
  'fsrc/paper/mesh/paths.f90',
  'fsrc/paper/mesh/remeshing.f90',
  'fsrc/paper/mesh/sampling.f90',
  'fsrc/paper/mesh/transition_layer.f90',
  'fsrc/paper/newton/batches.f90',
  'fsrc/paper/newton/borders.f90',
  'fsrc/paper/newton/collocation.f90',
  'fsrc/paper/newton/corrections.f90',
  'fsrc/paper/newton/defects.f90',
  'fsrc/paper/newton/newton.f90',
  'fsrc/paper/newton/riccati.f90',
  'fsrc/paper/newton/sensitivities.f90',
  'fsrc/paper/newton/variations.f90',
  'fsrc/paper/results/accuracy.f90',
  'fsrc/paper/results/admissibility.f90',
  'fsrc/paper/results/curve_features.f90',
  'fsrc/paper/results/phases.f90',
  'fsrc/paper/results/plans.f90',
  'fsrc/paper/results/records.f90',
  'fsrc/paper/results/summaries.f90',
  'fsrc/paper/results/tangencies.f90',
)

# What only the double-precision builds need.
other_sources = files(
  'fsrc/numerics/cubics.f90',
  'fsrc/paper/continuation/inspection.f90',
  'fsrc/paper/forward/batch.f90',
  'fsrc/paper/forward/control.f90',
  'fsrc/paper/forward/ensemble.f90',
  'fsrc/paper/forward/feedback.f90',
  'fsrc/paper/forward/rk4.f90',
  'fsrc/paper/forward/step_size.f90',
  'fsrc/paper/forward/tally.f90',
  'fsrc/paper/generated/compartment_dynamics.f90',
  'fsrc/paper/generated/forward_schema.f90',
)

solver_bindings = files('fsrc/bindings/optimal_bindings.f90')
other_bindings = files(
  'fsrc/bindings/forward_bindings.f90',
  'fsrc/bindings/inspection_bindings.f90',
)

# No -ffast-math: statuses depend on NaN tests. -frecursive keeps local arrays off static
# storage, which threads would share.
fortran_flags = ['-fopenmp-simd', '-fno-trapping-math', '-frecursive', '-fno-semantic-interposition']
# A vector loop that calls fsrc/numerics/elementary.f90 vectorises only once the call is inlined.
fortran_flags += ['--param=max-inline-insns-auto=300']
# Interleaves the long chains of dependent operations in the generated code.
fortran_flags += ['-fschedule-insns', '-fsched-pressure']
if get_option('checked')
  fortran_flags += ['-O1', '-g', '-fcheck=all,no-array-temps', '-finit-real=nan']
endif

# Each level's flags name just the features that fsrc/numerics/cpu_level.c tests for.
avx2 = ['-mavx2', '-mfma']
avx512 = avx2 + ['-mavx512f', '-mavx512dq', '-mavx512vl', '-mprefer-vector-width=512']
level_flags = {'baseline': [], 'avx2': avx2, 'avx512': avx512}
level_lanes = {'baseline': 2, 'avx2': 4, 'avx512': 8}

c_compiler = meson.get_compiler('c')
levels = []
foreach level : host_machine.cpu_family() == 'x86_64' ? get_option('levels') : ['baseline']
  if level == 'native'
    probe = import('fs').read('fsrc/numerics/cpu_level.c')
    probe += 'int main(void) { return pysweep_best_cpu_level(); }'
    level = ['baseline', 'avx2', 'avx512'][c_compiler.run(probe).returncode()]
  endif
  levels += level in levels ? [] : [level]
endforeach

# Without this, one level could run another's code where extensions are loaded globally.
link_flags = c_compiler.get_supported_link_arguments('-Wl,-Bsymbolic')

# Says which levels the CPU can run, so it must itself run on any.
extensions = {
  '_cpu': {
    'sources': files('fsrc/numerics/cpu.f90', 'fsrc/numerics/cpu_level.c'),
    'bindings': files('fsrc/bindings/platform_bindings.f90'),
    'flags': [],
  },
}

# The paper's solver is built in double precision, and in mixed precision with twice the lanes.
foreach level, lanes : level_lanes
  lane_counts = level in levels ? {'': lanes, '_mixed': 2 * lanes} : {}
  # The one-lane build serves AVX-512 too.
  if level == 'avx2' and levels != ['baseline']
    lane_counts += {'_one_lane': 1}
  endif
  foreach suffix, lane_count : lane_counts
    name = '_' + level + suffix
    is_mixed = suffix == '_mixed'
    platform = configure_file(
      input: 'fsrc/numerics/platform.f90.in',
      output: 'platform' + name + '.f90',
      configuration: {
        'lanes': lane_count,
        'is_mixed': is_mixed ? '.true.' : '.false.',
      },
    )
    # Saves 2%. Only the mixed builds' meshes are short enough for the stack of a thread.
    stack_flags = is_mixed ? ['-fstack-arrays'] : []
    extensions += {
      name: {
        'sources': [platform, numerics_sources, solver_sources, suffix == '' ? other_sources : []],
        'bindings': solver_bindings + (suffix == '' ? other_bindings : []),
        'flags': stack_flags + level_flags[level],
      },
    }
  endforeach
endforeach

subdir('fsrc/direct')

foreach name, extension : extensions
  wrappers = custom_target(
    input: extension['bindings'],
    output: [name + 'module.c', name + '-f2pywrappers2.f90'],
    command: [
      python, '-m', 'numpy.f2py', '@INPUT@', '-m', name, '--lower', '--quiet',
      '--f2cmap', files('fsrc/bindings/f2py_kinds'), '--build-dir', '@OUTDIR@',
    ],
  )
  python.extension_module(
    name,
    [extension['sources'], extension['bindings'], wrappers, f2py_runtime],
    c_args: ['-I' + numpy_folders[0], '-I' + numpy_folders[1]],
    fortran_args: fortran_flags + extension['flags'],
    override_options: extension.get('options', []),
    link_args: link_flags + extension.get('link_flags', []),
    link_language: 'fortran',
    subdir: 'pysweep/kernel',
    install: true,
  )
endforeach

install_subdir('pysweep', install_dir: python.get_install_dir(), exclude_directories: ['__pycache__'])
