using Probabilistic.Engine;
using Probabilistic.Modelling;

namespace Probabilistic.States;

/// <summary>
/// A Gaussian approximation to the likelihood of all later observations, as a function of the state after each
/// stretch. It comes from a backward information pass about the most probable path, which Gauss–Newton steps find, as
/// in an iterated extended smoother. It depends on the parameters and the data alone, and is exact on a linear model.
/// </summary>
/// <remarks>
/// A twist would starve any mode but that of its path. So there is none where a draw only throws a switch, which no
/// slope shows, and it is flat where a reading on the path can be explained in two ways. A guided filter is left.
/// </remarks>
internal sealed class Twist
{
    private const int MostRounds = 40;
    private const double EnoughGain = 0.05;

    private readonly ColumnExecutor executor;
    private readonly RecordedModel recording;
    private readonly TwistStage[] stages;
    private readonly (StretchKernel Kernel, int Shocks, bool IsLinear, bool IsGaussian)[] programs;
    private readonly StretchKernel?[] rivalTests;
    private double[]? fittedAt;

    private Twist(ColumnExecutor executor)
    {
        this.executor = executor;
        recording = executor.Recording;
        programs = [.. recording.Shapes.Select(Compile)];
        rivalTests = [.. recording.Shapes.Select(CompileRivalTest)];
        stages =
        [
            .. Enumerable
                .Range(0, recording.Length)
                .Select(recording.ShapeOf)
                .Select(shape => new TwistStage(
                    shape.StateCount,
                    programs[shape.Number].Shocks,
                    shape.Outputs.Length,
                    programs[shape.Number].IsGaussian
                )),
        ];
    }

    public bool IsLinear => Array.TrueForAll(programs, program => program.IsLinear);

    /// <summary>
    /// The center, the slope there, and the curvature by rows, of the log-twist after a stretch; then the stretch's
    /// shocks on the path.
    /// </summary>
    public ReadOnlySpan<double> Coefficients(int stretch) => stages[stretch].Future;

    /// <summary>Null for a model with a switch.</summary>
    public static Twist? Of(ColumnExecutor executor) =>
        executor.Recording.Shapes.Any(shape => HasSwitch(executor.Recording, shape)) ? null : new Twist(executor);

    public void Fit()
    {
        if (fittedAt is not null && fittedAt.AsSpan().SequenceEqual(executor.Engine.Values))
            return;
        var height = FollowObservations();
        if (!IsLinear)
            height = PreferNoShocks(height);
        var lastRound = IsLinear ? 1 : MostRounds;
        for (var round = 0; ; round++)
        {
            Array.Clear(stages[^1].Future);
            for (var stretch = stages.Length - 1; stretch >= 0; stretch--)
                stages[stretch].Condense(stretch > 0 ? stages[stretch - 1].Future : null);

            // A linear model needs no search, but a twist centered far from the particles would lose digits.
            if (round == lastRound)
                break;
            var tried = Backtrack(height);
            if (!(tried > height))
                break;
            foreach (var stage in stages)
                stage.AcceptTrial();
            if (tried - height < EnoughGain)
                lastRound = round + 1;
            height = tried;
        }

        var hasRival = Enumerable.Range(0, stages.Length).Any(HasRival);
        foreach (var stage in stages)
            if (hasRival)
                Array.Clear(stage.Future);
            else
                stage.PublishShocks();
        fittedAt = [.. executor.Engine.Values];
    }

    /// <summary>Whether some draw matters to the readings or the next state, but none of them has a slope in it.</summary>
    private static bool HasSwitch(RecordedModel recording, Shape shape)
    {
        var (builder, values, variables) = Play(recording, shape);
        Real[] effects = [values.LogLikelihood, .. values.NextState];
        Real[] symbols = [.. effects.Select(effect => effect.Resolved).Where(effect => !effect.IsPlain)];
        bool Matters(Degree[] degrees) => symbols.Any(symbol => degrees[symbol.Node] != Degree.Constant);
        return variables[shape.StateCount..]
            .Where(shock => Matters(Degrees.Of(builder.Graph, [shock])))
            .Select(shock => Differentiator.In(builder.Graph, shock))
            .Any(slope => symbols.All(symbol => slope.Of(symbol).Is(0)));
    }

    /// <summary>Null for a shape in which no second mode is looked for.</summary>
    private StretchKernel? CompileRivalTest(Shape shape)
    {
        var draws = GaussianProposal.Guidable(shape.Pattern);
        if (draws.Length < programs[shape.Number].Shocks || !Folds.HasFoldedSensor(shape.Pattern))
            return null;
        var builder = new StretchBuilder(recording, shape, scalarState: true);
        Real[] shocks = [.. draws.Select(_ => builder.Extra())];
        var fitter = new ShockFitter(builder, ReferencePin.None, draws, shape: null);
        return builder.Compile([fitter.HasRival(shocks).Indicator]);
    }

    private bool HasRival(int stretch) =>
        rivalTests[recording.ShapeOf(stretch).Number]?.Bind(recording[stretch].Use, stages[stretch].Point).Scalar(0)
        > 0;

    /// <summary>Plays a shape with its state and its shocks as scalar variables, in that order.</summary>
    private static (StretchBuilder Builder, StretchValues Values, List<Real> Variables) Play(
        RecordedModel recording,
        Shape shape
    )
    {
        var builder = new StretchBuilder(recording, shape, scalarState: true);
        List<Real> variables = [.. builder.State];
        var values = builder.Play(
            (draw, _, earlier) =>
            {
                variables.Add(builder.Extra());
                return earlier[draw.Mean] + earlier[draw.Sd] * variables[^1];
            }
        );
        return (builder, values, variables);
    }

    private (StretchKernel, int, bool, bool) Compile(Shape shape)
    {
        var (builder, values, variables) = Play(recording, shape);
        var expansion = new Expansion(builder, values, [.. variables]);
        int[] all = [.. Enumerable.Range(0, variables.Count)];
        IEnumerable<Real> derivatives =
        [
            .. values.NextState,
            .. all.Select(expansion.Gradient),
            .. all.SelectMany(row =>
                all.Select(column => expansion.Curvature(Math.Min(row, column), Math.Max(row, column)))
            ),
            .. values.NextState.SelectMany(state => all.Select(column => expansion.Slope(state, column))),
        ];
        return (
            builder.Compile([values.LogLikelihood, .. derivatives.Select(Expansion.Finite)]),
            variables.Count - shape.StateCount,
            expansion.ObservesLinearly && expansion.MovesLinearly,
            expansion.IsGaussian
        );
    }

    /// <summary>
    /// The first path: each stretch's shocks look at its own observations only, which keeps an unstable system near its
    /// data.
    /// </summary>
    private double FollowObservations()
    {
        var height = 0.0;
        foreach (var (stretch, stage) in stages.Index())
        {
            Array.Clear(stage.Future);
            stage.Aim(Before(stretch), null);
            var still = Evaluate(stretch);
            stage.AcceptTrial();
            stage.Condense(null);
            stage.Aim(Before(stretch), 1);
            var moved = Evaluate(stretch);
            if (moved > still)
                stage.AcceptTrial();
            height += moved > still ? moved : still;
        }

        return double.IsNaN(height) ? double.NegativeInfinity : height;

        ReadOnlySpan<double> Before(int stretch) => stretch == 0 ? default : stages[stretch - 1].Next;
    }

    /// <summary>
    /// Takes the path without shocks if it is the more probable. Shocks that chase each reading can ruin the next, as a
    /// catch that empties a stock does, and that path then runs away further than any search can bring it back.
    /// </summary>
    private double PreferNoShocks(double height)
    {
        var unshocked = Roll(null);
        if (!(unshocked > height))
            return height;
        foreach (var stage in stages)
            stage.AcceptTrial();
        return unshocked;
    }

    /// <summary>Shortens the step until the trial path is above <paramref name="height"/>, or gives up.</summary>
    private double Backtrack(double height)
    {
        var tried = double.NaN;
        for (var length = 1.0; length > 0.001; length /= 3)
        {
            tried = Roll(length);
            if (tried > height)
                break;
        }
        return tried;
    }

    /// <summary>
    /// Tries a share of the Gauss–Newton step, with feedback from the state, and returns the path's log-density.
    /// Without a share it tries no shocks.
    /// </summary>
    private double Roll(double? length)
    {
        var height = 0.0;
        for (var stretch = 0; stretch < stages.Length; stretch++)
        {
            stages[stretch].Aim(stretch == 0 ? default : stages[stretch - 1].TrialNext, length);
            height += Evaluate(stretch);
        }

        return height;
    }

    private double Evaluate(int stretch)
    {
        var stage = stages[stretch];
        var kernel = programs[recording.ShapeOf(stretch).Number].Kernel;
        return stage.Take(kernel.Bind(recording[stretch].Use, stage.TrialPoint));
    }
}
