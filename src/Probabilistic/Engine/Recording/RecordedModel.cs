using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Engine;

/// <summary>One use of a pattern: some draws, then some observations. Nearly always it is a whole step.</summary>
internal readonly record struct Stretch(Pattern Pattern, int Use, int FirstNoise, int FirstReport);

/// <summary>Makes a path of a model from one of its rewritten form, by drawing back what that integrates out.</summary>
/// <param name="retained">The path of the rewritten form.</param>
/// <param name="parameters">That form's parameter graph, which holds the model's own.</param>
/// <param name="random">The random numbers.</param>
internal delegate Trajectory PathCompletion(Trajectory retained, ParameterGraph parameters, RandomStream random);

/// <summary>A model as a chain of pure functions from state and noise to state and weight.</summary>
internal sealed class RecordedModel(
    ParameterGraph shared,
    Wiring wiring,
    List<Stretch> stretches,
    List<int> stepStarts,
    int reportCount
)
{
    private Layout? layout;
    private int[]? reach;

    public ParameterGraph Shared => shared;

    public IReadOnlyList<Shape> Shapes => wiring.Shapes;

    public int Length => stretches.Count;

    public int Steps => stepStarts.Count - 1;

    public int ReportCount => reportCount;

    /// <summary>The steps that begin at the edge of an independent record.</summary>
    public Dictionary<int, Checkpoint.Boundary> Boundaries { get; init; } = [];

    /// <summary>Set where some of the model's draws have been integrated out.</summary>
    public PathCompletion? Completion { get; init; }

    /// <summary>The most values that are ever carried from one stretch to the next.</summary>
    public int StateCount { get; } = wiring.Shapes.Max(shape => shape.StateCount);

    public IEnumerable<Effect> Effects => Shapes.SelectMany(shape => shape.Pattern.Effects);

    /// <summary>For a segment of a stream: which of the values before it are the state of its first stretch.</summary>
    public int[] Inherited => wiring.Inherited;

    /// <summary>Whether it has draws, or is handed some.</summary>
    public bool HasDraws { get; } =
        wiring.Inherited.Length > 0
        || wiring.Shapes.Any(shape => shape.Pattern.Effects.Any(effect => effect.Kind == EffectKind.Draw));

    public bool HasDiffuseDraws { get; } =
        wiring.Shapes.Any(shape => shape.Pattern.Effects.Any(effect => effect.IsDiffuse));

    public bool HasAngles { get; } =
        wiring.Shapes.Any(shape => shape.Pattern.Effects.Any(effect => effect.Distribution?.IsAngle == true));

    public Layout Layout =>
        layout ??= new Layout([
            .. stretches.SelectMany(stretch => stretch.Pattern.Reported.Select(effect => effect.Report)),
        ]);

    public Thresholds Thresholds =>
        field ??= new Thresholds(
            Shapes,
            shared,
            isOpening: Inherited.Length == 0 && ShapeOf(Length - 1).Outputs.Length > 0
        );

    public Stretch this[int stretch] => stretches[stretch];

    /// <summary>The same recording, for another thread. This one must not be used, except to copy it again.</summary>
    public RecordedModel Copy() =>
        new(shared.Copy(), wiring, stretches, stepStarts, reportCount)
        {
            Boundaries = Boundaries,
            Completion = Completion,
        };

    /// <summary>The model's own path, given one of this recording.</summary>
    public Trajectory Whole(Trajectory path, RandomStream random) => Completion?.Invoke(path, shared, random) ?? path;

    public Shape ShapeOf(int stretch) => wiring.Shapes[wiring.ShapeNumbers[stretch]];

    /// <summary>The first stretch of a step; the step after the last begins at <see cref="Length"/>.</summary>
    public int StartOf(int step) => stepStarts[step];

    public int StepOf(int stretch)
    {
        var found = stepStarts.BinarySearch(stretch);
        return found >= 0 ? found : ~found - 1;
    }

    public int FirstReportOf(int step) => step == Steps ? reportCount : stretches[stepStarts[step]].FirstReport;

    /// <summary>
    /// The end of the stretches whose densities still depend on the state before a step once their draws are given.
    /// In a Markov model that is the step's own end.
    /// </summary>
    public int ReachOf(int step)
    {
        reach ??= Dependence.Reach(this);
        return reach[StartOf(step)];
    }
}
