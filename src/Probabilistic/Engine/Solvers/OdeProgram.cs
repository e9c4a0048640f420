using System.Collections.Concurrent;
using Probabilistic.Modelling;

namespace Probabilistic.Engine;

/// <summary>The compiled parts of one system's solver, for any number of threads. Each is written when first needed.</summary>
internal sealed class OdeProgram
{
    private readonly ConcurrentDictionary<int, OdeProgram> slidings = [];
    private readonly ConcurrentDictionary<(int, OdeProgram), OdeRoutine> crossings = [];
    private readonly Lazy<OdeRoutine?> implicitStep;

    public OdeProgram(OdeSystem system)
    {
        System = system;
        implicitStep = new(
            () => Write(() => Rosenbrock.Of(system) is { } step ? RoutineOf(step) : null),
            LazyThreadSafetyMode.PublicationOnly
        );
    }

    public OdeSystem System { get; }

    /// <summary>Gives the gross slopes, the fastest rate of any state, and a sum that is NaN if the slope is.</summary>
    public OdeRoutine Scales => field ??= Write(() => new OdeRoutine(Inputs, ScalesOf()));

    /// <summary>A step gives the next state, its errors, and then the relative error.</summary>
    public OdeRoutine Explicit => field ??= Write(() => RoutineOf(DormandPrince.Of(System)));

    /// <summary>Null if there are too many states that touch each other.</summary>
    public OdeRoutine? Implicit => implicitStep.Value;

    /// <summary>Gives the argument of each switch, and then each one's first three derivatives in time.</summary>
    public OdeRoutine Watch =>
        field ??= Write(() =>
        {
            var arguments = Array.ConvertAll(System.Switches, each => each.Argument);
            return new OdeRoutine(Inputs, [.. arguments, .. System.RatesOf(arguments), .. System.BendsOf(arguments)]);
        });

    private OdeInputs Inputs => System.Inputs;

    public OdeProgram SlidingOn(int index) =>
        slidings.GetOrAdd(index, _ => Write(() => new OdeProgram(System.SlidingOn(index))));

    /// <summary>
    /// The state from which the next modes give the solution that changes modes just at the bound, a moment from now. Its
    /// derivative is the jump in the sensitivities that comes of moving that moment (the saltation matrix).
    /// </summary>
    public OdeRoutine Crossing(int index, OdeProgram next) => crossings.GetOrAdd((index, next), _ => Write(() =>
            {
                var argument = System.Switches[index].Argument;
                var rate = System.RatesOf([argument])[0];
                var delay = If(rate == 0, 0, (Inputs.Bound - argument) / rate);
                var after = Inputs.Substituted(next.System.Slope, Inputs.Modes.Zip(Inputs.NextModes));
                var jumps = System.Slope.Zip(after, (from, to) => Real.Apply(Operation.Finite, from - to));
                return new OdeRoutine(
                    Inputs,
                    [.. Inputs.State.Zip(jumps, (state, jump) => state + Sparse.Multiply(jump, delay))]
                );
            }));

    public T Write<T>(Func<T> write)
    {
        lock (Inputs)
            return write();
    }

    private OdeRoutine RoutineOf(OdeStep step) =>
        new(Inputs, [.. step.Next, .. step.Errors], step.RelativeError(System));

    private Real[] ScalesOf()
    {
        static Real Size(Real value) => Real.Apply(Operation.Finite, Abs(value));
        var rate = System.Jacobian().Select((row, index) => Size(row.GetValueOrDefault(index))).Aggregate(Max);
        return [.. System.Gross().Select(Size), rate, Sparse.Sum(System.Unguarded.Select(entry => 0 * entry))];
    }
}

/// <summary>A part of a solver, with its derivatives in whichever arguments are asked for.</summary>
internal sealed class OdeRoutine(OdeInputs inputs, Real[] differentiated, params Real[] others)
{
    private readonly ConcurrentDictionary<int[], TangentRoutine> tangents = new(new SequenceComparer());

    public Real[] Outputs { get; } = [.. differentiated, .. others];

    public ScalarRoutine Values { get; } = new(inputs.Function([.. differentiated, .. others]));

    /// <param name="arguments">Those of the slope's that move. The state always does.</param>
    public TangentRoutine Tangents(int[] arguments) =>
        tangents.TryGetValue(arguments, out var known) ? known : tangents.GetOrAdd(arguments, Write);

    private TangentRoutine Write(int[] arguments)
    {
        int[] variables =
        [
            .. inputs.State.Concat(arguments.Select(index => inputs.Arguments[index])).Select(leaf => leaf.Node),
        ];
        lock (inputs)
            return new TangentRoutine(inputs.Function(differentiated), Outputs, variables);
    }
}
