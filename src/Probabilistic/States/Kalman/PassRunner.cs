using System.Numerics;
using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic.States;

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
    private readonly double[] gains = new double[program.AllParts.Max(part => part.FixedCount)];

    // The steps that the latest segment took with a settled covariance.
    private readonly Stack<(int First, int End)> steadyRuns = [];
    private double[] scratch = new double[program.AllParts.Max(part => part.Forward.ScratchCount)];
    private double[] trail = [];
    private double[] adjoints = [];
    private double[] preludeAdjoints = [];
    private double[] gainAdjoints = [];
    private double[] heldAdjoints = [];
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
            pair[StepWriter.LogLikelihood] = pair[StepWriter.Doubt] = 0;
            var inTurns = new States(pair, program.StateCount, first: 0) { IsPair = true };
            return OutcomeOf(inTurns[Forward(0, program.Steps.Length, areas, shared, inTurns, isCareful)]);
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
            scratch = new double[Math.Max(scratch.Length, program.AllParts.Max(part => part.Reverse.ScratchCount))];
            adjoints = new double[2 * Math.Max(stride, program.AllParts.Skip(1).Max(part => part.Reverse.ResultCount))];
            gainAdjoints = new double[gains.Length];
            heldAdjoints = new double[stride];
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
                Forward(
                    segment * length,
                    Math.Min(count, (segment + 1) * length),
                    areas,
                    shared,
                    new States(kept, stride, segment * length),
                    isCareful
                );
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
                    Forward(
                        segment * length,
                        end,
                        areas,
                        shared,
                        new States(kept, stride, segment * length),
                        isCareful
                    );
                }

                Backward(
                    segment * length,
                    end,
                    areas,
                    shared,
                    new States(kept, stride, segment * length),
                    pair,
                    sums,
                    isCareful
                );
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

    /// <summary>
    /// Returns the index of the state that it reached. Without a trail to keep, it ends at the first doubt.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Forward(int first, int end, double** areas, double* shared, States states, bool isCareful)
    {
        steadyRuns.Clear();
        var steps = program.Steps;
        var index = first;
        for (var repeats = 0; index < end && (!states.IsPair || states[index][StepWriter.Doubt] <= 0); )
        {
            var step = steps[index];
            areas[(int)Area.Fixed] = shared + step.FirstFixed;
            Advance(index, step, areas, states, isCareful);
            index++;
            repeats = step.Steady is not null && index < end && steps[index] == step ? repeats + 1 : 0;
            if (repeats < SteadyStep.FewestWholeSteps || !step.Steady!.HasSettled(states[index - 1], states[index]))
                continue;
            index = SteadyForward(index, end, areas, states, isCareful);
            repeats = 0;
        }

        return index;
    }

    /// <summary>Takes all the steps in a row that are like the first, and returns their end.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int SteadyForward(int first, int end, double** areas, States states, bool isCareful)
    {
        var step = program.Steps[first];
        var means = step.Steady!.Means;
        var index = first;
        fixed (double* found = gains)
        {
            FindGains(step, areas, states[first], found, isCareful);
            for (; index < end && program.Steps[index] == step; index++)
                Advance(index, means, areas, states, isCareful);
        }

        for (var entry = means.StateCount; entry < step.StateCount; entry++)
            states[index][entry] = states[first][entry];
        steadyRuns.Push((first, index));
        return index;
    }

    /// <summary>Needs the fixed area at the whole step's values, and leaves it at the gains.</summary>
    private static void FindGains(PassPart step, double** areas, double* state, double* found, bool isCareful)
    {
        areas[(int)Area.State] = state;
        areas[(int)Area.Results] = found;
        step.Steady!.Gains.Forward.Run(areas, isCareful);
        areas[(int)Area.Fixed] = found;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Advance(int index, PassPart step, double** areas, States states, bool isCareful)
    {
        if ((index & CancellationMask) == 0)
            limits.Cancellation.ThrowIfCancellationRequested();
        areas[(int)Area.State] = states[index];
        areas[(int)Area.Results] = states[index + 1];
        step.Forward.Run(areas, isCareful);
        areas[(int)Area.Varying] += step.VaryingCount;
        areas[(int)Area.Data] += step.DataCount;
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
        States states,
        double* pair,
        double* sums,
        bool isCareful
    )
    {
        for (var index = end; index > first; )
        {
            var step = program.Steps[index - 1];
            areas[(int)Area.Fixed] = shared + step.FirstFixed;
            if (step.Steady is not null && steadyRuns.TryPeek(out var run) && run.End == index)
            {
                SteadyBackward(steadyRuns.Pop(), areas, shared, states, pair, sums, isCareful);
                index = run.First;
                continue;
            }

            index--;
            Retreat(index, step, areas, states, pair, sums + step.FirstFixed, sums - shared, isCareful);
        }
    }

    /// <summary>The covariance passes by these steps, and takes on the derivatives in their gains.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SteadyBackward(
        (int First, int End) run,
        double** areas,
        double* shared,
        States states,
        double* pair,
        double* sums,
        bool isCareful
    )
    {
        var step = program.Steps[run.First];
        var means = step.Steady!.Means;
        Array.Clear(gainAdjoints);
        new Span<double>(areas[(int)Area.Seeds], step.StateCount).CopyTo(heldAdjoints);
        fixed (
            double* found = gains,
                inGains = gainAdjoints,
                held = heldAdjoints
        )
        {
            FindGains(step, areas, states[run.First], found, isCareful);
            for (var index = run.End - 1; index >= run.First; index--)
                Retreat(index, means, areas, states, pair, inGains, sums - shared, isCareful);
            new Span<double>(areas[(int)Area.Seeds], means.StateCount).CopyTo(heldAdjoints);

            areas[(int)Area.Fixed] = shared + step.FirstFixed;
            areas[(int)Area.Seeds] = inGains;
            areas[(int)Area.Results] = pair;
            step.Steady.Gains.Reverse.Run(areas, isCareful);
            areas[(int)Area.Seeds] = pair;
            Add(held, pair, step.StateCount);
            Add(pair + step.StateCount, sums + step.FirstFixed, step.FixedCount);
        }
    }

    /// <summary>One step back. <paramref name="toSums"/> leads from a varying value to the derivative in it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Retreat(
        int index,
        PassPart step,
        double** areas,
        States states,
        double* pair,
        double* fixedSums,
        long toSums,
        bool isCareful
    )
    {
        if ((index & CancellationMask) == 0)
            limits.Cancellation.ThrowIfCancellationRequested();
        var results = areas[(int)Area.Seeds] == pair ? pair + adjoints.Length / 2 : pair;
        areas[(int)Area.State] = states[index];
        areas[(int)Area.Varying] -= step.VaryingCount;
        areas[(int)Area.Data] -= step.DataCount;
        areas[(int)Area.Results] = results;
        step.Reverse.Run(areas, isCareful);
        areas[(int)Area.Seeds] = results;

        var inFixed = results + step.StateCount;
        Add(inFixed, fixedSums, step.FixedCount);
        Add(inFixed + step.FixedCount, areas[(int)Area.Varying] + toSums, step.VaryingCount);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Add(double* terms, double* sums, int count)
    {
        // Terms that were only just stored one by one would stall a vector load.
        const int FewestForVectors = 16;

        var index = 0;
        for (; count >= FewestForVectors && index + Vector<double>.Count <= count; index += Vector<double>.Count)
            (Vector.Load(sums + index) + Vector.Load(terms + index)).Store(sums + index);
        for (; index < count; index++)
            sums[index] += terms[index];
    }

    /// <summary>Where the state before each step lies: along a trail, or by turns in one of a pair.</summary>
    private readonly struct States(double* start, int stride, int first)
    {
        public bool IsPair { get; init; }

        public double* this[int step] => start + (nint)(IsPair ? step & 1 : step - first) * stride;
    }
}
