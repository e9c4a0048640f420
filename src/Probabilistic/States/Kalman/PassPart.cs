using System.Collections.Concurrent;
using Probabilistic.Engine;

namespace Probabilistic.States;

/// <summary>
/// A part of a <see cref="PassProgram"/>, in the three forms that a pass may need. Derivatives are written when they
/// are first asked for.
/// </summary>
internal sealed class PassPart
{
    private readonly ScalarFunction function;
    private readonly InformationTerm[] terms;
    private readonly double[] knownSeeds;
    private readonly ConcurrentDictionary<ScalarRoutine, ScalarRoutine>? routines;

    /// <param name="function">What it computes.</param>
    /// <param name="terms">The information in its readings.</param>
    /// <param name="knownSeeds">The derivatives of the log-likelihood in its leading outputs.</param>
    /// <param name="routines">Those of the other parts. Short records make many shapes with the same code.</param>
    public PassPart(
        ScalarFunction function,
        InformationTerm[] terms,
        double[] knownSeeds,
        ConcurrentDictionary<ScalarRoutine, ScalarRoutine>? routines = null
    )
    {
        this.routines = routines;
        this.function = function;
        this.terms = terms;
        this.knownSeeds = knownSeeds;
        Forward = RoutineOf(function);
        FixedCount = function.Inputs[(int)Area.Fixed].Length;
        StateCount = function.Inputs[(int)Area.State].Length;
        VaryingCount = function.Inputs[(int)Area.Varying].Length;
        DataCount = function.Inputs[(int)Area.Data].Length;
    }

    public int FixedCount { get; }

    public int StateCount { get; }

    public int VaryingCount { get; }

    public int DataCount { get; }

    public int TermCount => terms.Length;

    /// <summary>Where its fixed values begin, among the results of the prelude.</summary>
    public int FirstFixed { get; init; }

    /// <summary>The same step for when its covariance has settled, if it can.</summary>
    public SteadyStep? Steady { get; init; }

    public ScalarRoutine Forward { get; }

    /// <summary>Gives the derivatives in the state, and then in the fixed and the varying values.</summary>
    public ScalarRoutine Reverse => field ?? Once(ref field, () => RoutineOf(function.Reverse(knownSeeds)));

    /// <summary>After the outputs, its values are the terms' weights, and its derivatives are the terms'.</summary>
    public TangentRoutine Tangents => field ?? Once(ref field, WriteTangents);

    private ScalarRoutine RoutineOf(ScalarFunction computed)
    {
        var routine = new ScalarRoutine(computed);
        return routines?.GetOrAdd(routine, routine) ?? routine;
    }

    private TangentRoutine WriteTangents()
    {
        Real[] outputs = [.. function.Outputs.Select(function.Graph.At)];
        var differentiated = outputs.Select((output, index) => index < knownSeeds.Length ? 0 : output);
        return new TangentRoutine(
            new ScalarFunction(
                function.Graph,
                function.Inputs,
                differentiated.Concat(terms.Select(term => term.Value))
            ),
            outputs.Concat(terms.Select(term => term.Weight))
        );
    }

    private T Once<T>(ref T? kept, Func<T> write)
        where T : class
    {
        lock (function.Graph)
            return kept ??= write();
    }
}
