namespace Probabilistic.States;

/// <summary>
/// A whole likelihood pass as arithmetic, with each kind of step written once. It keeps nothing of the recording, and
/// serves any number of threads.
/// </summary>
/// <param name="Prelude">
/// From the parameters, which are its state, it computes each kind's fixed values and then each step's varying ones.
/// </param>
/// <param name="Kinds">The distinct steps.</param>
/// <param name="Steps">One of those for each stretch of the recording.</param>
/// <param name="Data">The plain numbers that the steps read, one step after another.</param>
/// <param name="HasDraws">Whether it is a Kalman filter.</param>
internal sealed record PassProgram(PassPart Prelude, PassPart[] Kinds, PassPart[] Steps, double[] Data, bool HasDraws)
{
    // Code for a longer step is beyond the caches, and no quicker than the loops of the square-root filter.
    private const int LongestQuickStep = 50_000;

    public int FirstVarying { get; } = Kinds.Sum(kind => kind.FixedCount);

    /// <summary>The most numbers that a step is handed, or hands on.</summary>
    public int StateCount { get; } = Kinds.Max(kind => Math.Max(kind.StateCount, kind.Forward.ResultCount));

    /// <summary>Whether it is the quicker way to a likelihood alone.</summary>
    public bool IsQuick { get; } =
        !HasDraws
        || (RuntimeFeature.IsDynamicCodeCompiled && Kinds.All(kind => kind.Forward.Length <= LongestQuickStep));

    public IEnumerable<PassPart> Parts => Kinds.Prepend(Prelude);

    public IEnumerable<SteadyStep> SteadySteps => Kinds.Select(kind => kind.Steady).OfType<SteadyStep>();

    /// <summary>The parts, and those of the steady steps.</summary>
    public IEnumerable<PassPart> AllParts =>
        Parts.Concat(SteadySteps.SelectMany(step => new[] { step.Gains, step.Means }));
}
