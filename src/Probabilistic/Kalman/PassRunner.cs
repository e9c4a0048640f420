using Probabilistic.Kernels;
using Probabilistic.Language;

namespace Probabilistic.Kalman;

/// <summary>What a run of a <see cref="PassProgram"/> found.</summary>
/// <param name="LogLikelihood">Its answer.</param>
/// <param name="Doubt">Positive where digits were lost, and NaN where a value was not legal.</param>
internal readonly record struct PassOutcome(double LogLikelihood, double Doubt)
{
    public bool IsFinite => double.IsFinite(LogLikelihood) && !double.IsNaN(Doubt);

    public bool IsSound => IsFinite && Doubt <= 0;
}

/// <summary>
/// Runs a <see cref="PassProgram"/> forward for its value, and backward for its gradient. One for each thread.
/// </summary>
internal sealed unsafe class PassRunner(PassProgram program, Limits limits)
{
    /// <summary>Steps between looks at the cancellation token, less one.</summary>
    public const int CancellationMask = 63;

    private readonly double[] prelude = new double[program.Prelude.Forward.ResultCount];
    private readonly double[] states = new double[2 * program.StateCount];
    private double[] scratch = new double[program.Parts.Max(part => part.Forward.ScratchCount)];
    private double[] trail = [];
    private double[] adjoints = [];
    private double[] preludeAdjoints = [];
    private bool valueNeedsCare;
    private bool gradientNeedsCare;

    public PassProgram Program => program;

    /// <summary>
    /// The most numbers kept for the way back. A longer pass keeps a few states, and repeats its parts.
    /// </summary>
    public int LongestTrail { get; init; } = 1 << 22;

    /// <summary>It ends at the first doubt.</summary>
    public PassOutcome Value(double[] parameters)
    {
        var outcome = Value(parameters, valueNeedsCare);
        if (outcome.IsFinite || valueNeedsCare)
            return outcome;
        outcome = Value(parameters, isCareful: true);
        valueNeedsCare = outcome.IsFinite;
        return outcome;
    }

    public (PassOutcome Outcome, double[] Gradient) Gradient(double[] parameters)
    {
        var gradient = new double[parameters.Length];
        bool IsFinite(PassOutcome outcome) => outcome.IsFinite && Array.TrueForAll(gradient, double.IsFinite);
        var outcome = Gradient(parameters, gradient, gradientNeedsCare);
        if (IsFinite(outcome) || gradientNeedsCare)
            return (outcome, gradient);
        outcome = Gradient(parameters, gradient, isCareful: true);
        gradientNeedsCare = IsFinite(outcome);
        return (outcome, gradient);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private PassOutcome Value(double[] parameters, bool isCareful)
    {
        var areas = stackalloc double*[Place.Areas];
        fixed (
            double* values = parameters,
                shared = prelude,
                data = program.Data,
                work = scratch,
                pair = states
        )
        {
            Begin(areas, values, shared, data, work, isCareful);
            var state = pair;
            var next = pair + program.StateCount;
            state[StepWriter.LogLikelihood] = state[StepWriter.Doubt] = 0;
            var steps = program.Steps;
            for (var index = 0; index < steps.Length && state[StepWriter.Doubt] <= 0; index++)
            {
                Advance(index, steps[index], areas, shared, state, next, isCareful);
                var spare = state;
                state = next;
                next = spare;
            }

            return OutcomeOf(state);
        }
    }

    private PassOutcome Gradient(double[] parameters, double[] gradient, bool isCareful)
    {
        // The trail holds the states of one segment of the pass, and after them the first state of each segment.
        var stride = program.StateCount;
        var count = program.Steps.Length;
        var length = Math.Min(count, Math.Max(LongestTrail / stride, (int)Math.Sqrt(count)));
        var segments = (count + length - 1) / length;
        if (trail.Length == 0)
        {
            scratch = new double[Math.Max(scratch.Length, program.Parts.Max(part => part.Reverse.ScratchCount))];
            adjoints = new double[2 * Math.Max(stride, program.Kinds.Max(kind => kind.Reverse.ResultCount))];
            preludeAdjoints = new double[prelude.Length];
            trail = new double[(length + 1 + segments) * stride];
        }

        Span<double> Kept(int place) => trail.AsSpan(place * stride, stride);
        var areas = stackalloc double*[Place.Areas];
        fixed (
            double* values = parameters,
                shared = prelude,
                data = program.Data,
                work = scratch,
                kept = trail
        )
        fixed (
            double* pair = adjoints,
                sums = preludeAdjoints,
                results = gradient
        )
        {
            Begin(areas, values, shared, data, work, isCareful);
            var starts = new (nint Varying, nint Data)[segments];
            Kept(0).Clear();
            for (var segment = 0; segment < segments; segment++)
            {
                if (segment > 0)
                    Kept(length).CopyTo(Kept(0));
                Kept(0).CopyTo(Kept(length + 1 + segment));
                starts[segment] = ((nint)areas[(int)Area.Varying], (nint)areas[(int)Area.Data]);
                Forward(segment * length, Math.Min(count, (segment + 1) * length), areas, shared, kept, isCareful);
            }

            var outcome = OutcomeOf(kept + (count - (segments - 1) * length) * stride);
            if (!outcome.IsFinite)
                return outcome;

            Array.Clear(preludeAdjoints);
            areas[(int)Area.Seeds] = pair;
            for (var segment = segments - 1; segment >= 0; segment--)
            {
                var end = Math.Min(count, (segment + 1) * length);
                if (segment < segments - 1)
                {
                    Kept(length + 1 + segment).CopyTo(Kept(0));
                    areas[(int)Area.Varying] = (double*)starts[segment].Varying;
                    areas[(int)Area.Data] = (double*)starts[segment].Data;
                    Forward(segment * length, end, areas, shared, kept, isCareful);
                }

                Backward(segment * length, end, areas, shared, kept, pair, sums, isCareful);
            }

            areas[(int)Area.State] = values;
            areas[(int)Area.Seeds] = sums;
            areas[(int)Area.Results] = results;
            program.Prelude.Reverse.Run(areas, isCareful);
            return outcome;
        }
    }

    private static PassOutcome OutcomeOf(double* state) =>
        new(state[StepWriter.LogLikelihood], state[StepWriter.Doubt]);

    /// <summary>Runs the prelude, and points the areas at the first step's numbers.</summary>
    private void Begin(double** areas, double* parameters, double* shared, double* data, double* work, bool isCareful)
    {
        areas[(int)Area.State] = parameters;
        areas[(int)Area.Results] = shared;
        areas[(int)Area.Scratch] = work;
        program.Prelude.Forward.Run(areas, isCareful);
        areas[(int)Area.Varying] = shared + program.FirstVarying;
        areas[(int)Area.Data] = data;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Advance(
        int index,
        PassPart step,
        double** areas,
        double* shared,
        double* state,
        double* next,
        bool isCareful
    )
    {
        if ((index & CancellationMask) == 0)
            limits.Cancellation.ThrowIfCancellationRequested();
        areas[(int)Area.Fixed] = shared + step.FirstFixed;
        areas[(int)Area.State] = state;
        areas[(int)Area.Results] = next;
        step.Forward.Run(areas, isCareful);
        areas[(int)Area.Varying] += step.VaryingCount;
        areas[(int)Area.Data] += step.DataCount;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Forward(int first, int end, double** areas, double* shared, double* state, bool isCareful)
    {
        for (var index = first; index < end; index++, state += program.StateCount)
            Advance(index, program.Steps[index], areas, shared, state, state + program.StateCount, isCareful);
    }

    /// <summary>
    /// Carries the derivatives in the state back through some steps, by turns in the halves of <paramref name="pair"/>,
    /// and adds those in the prelude's results to <paramref name="sums"/>.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Backward(
        int first,
        int end,
        double** areas,
        double* shared,
        double* kept,
        double* pair,
        double* sums,
        bool isCareful
    )
    {
        for (var index = end - 1; index >= first; index--)
        {
            if ((index & CancellationMask) == 0)
                limits.Cancellation.ThrowIfCancellationRequested();
            var step = program.Steps[index];
            var results = areas[(int)Area.Seeds] == pair ? pair + adjoints.Length / 2 : pair;
            areas[(int)Area.Fixed] = shared + step.FirstFixed;
            areas[(int)Area.State] = kept + (index - first) * program.StateCount;
            areas[(int)Area.Varying] -= step.VaryingCount;
            areas[(int)Area.Data] -= step.DataCount;
            areas[(int)Area.Results] = results;
            step.Reverse.Run(areas, isCareful);
            areas[(int)Area.Seeds] = results;

            var inFixed = results + step.StateCount;
            Add(inFixed, sums + step.FirstFixed, step.FixedCount);
            Add(inFixed + step.FixedCount, sums + (areas[(int)Area.Varying] - shared), step.VaryingCount);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Add(double* terms, double* sums, int count)
    {
        for (var index = 0; index < count; index++)
            sums[index] += terms[index];
    }
}
