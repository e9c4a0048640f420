using Probabilistic.Modelling;
using Probabilistic.Numerics;
using Probabilistic.States;

namespace Probabilistic.Parameters;

/// <summary>
/// A fit by Laplace's method: climb the approximation, verify its maximum, and correct it. Its iterates follow from its
/// start, so it resumes by taking them again.
/// </summary>
internal sealed class LaplaceSearch : Search
{
    private const int MostRounds = 4;
    private const int MostStarts = 8;

    // A search for the mode that fails takes the work of dozens that succeed.
    private const int CostOfFailure = 60;
    private const int MostFailures = 20;

    // Gains that are not worth a step: in a search for modes, in any other, and by the measured curvature at its end.
    private const double CoarseTolerance = 1e-4;
    private const double Tolerance = 1e-6;
    private const double Remainder = 1e-4;

    // With a unit diagonal, a curvature that differences of the gradient measure well.
    private const double LeastEigenvalue = 1e-4;

    private readonly LaplaceFit options;
    private readonly Objective objective;
    private readonly GradientDifferences differences;
    private readonly IEnumerator<Point> iterates;
    private int taken;
    private Point mode;
    private Findings? findings;
    private ImportanceCorrection? correction;
    private double otherWork;

    public LaplaceSearch(SearchSetting setting, SearchState state, LaplaceFit options)
        : base(setting, state)
    {
        this.options = options;
        objective = new Objective(
            setting with
            {
                Target = setting.Target.With(
                    new LaplaceSetting(setting.Target.Laplace?.Start) { Threads = setting.Threads }
                ),
            }
        );
        differences = new GradientDifferences(objective);
        mode = state.Trace[0];
        iterates = Iterates().GetEnumerator();
    }

    public override bool KnowsTotal => false;

    public override string Description =>
        "BFGS on the Laplace likelihood"
        + (
            correction is { Size: { } size, Doubt: null }
                ? Invariant($", corrected by {size.Draws} importance draws")
                : ", which is approximate"
        );

    public override double Work => CaughtUp.objective.Work + otherWork + (correction?.Work ?? 0);

    /// <summary>That of the climb alone, which is what another start would take.</summary>
    public double WorkOfClimb => CaughtUp.objective.Work;

    public override Point Mode => CaughtUp.mode;

    public override Target Approximation => CaughtUp.objective.Target;

    /// <summary>Where the draws' mode is about to split, the approximation has a spike, whose curvature means nothing.</summary>
    public override Findings? Findings =>
        CaughtUp.findings is { IsRough: true } rough ? rough with { Shape = null } : findings;

    public override RepeatedEstimate Measured =>
        Findings is not null && correction?.Doubt is null
            ? findings!.AtEstimate
            : objective.Repeat(Estimate.Unconstrained, default);

    public override string? Warning => options.Corrects && Doubt is { } doubt ? FitWarnings.Uncorrected(doubt) : null;

    public override FittingAlgorithm Refitter =>
        Warning is null && correction?.Size is { } size
            ? options with
            {
                HeldDraws = (size, correction.Random),
            }
            : options with
            {
                Corrects = false,
            };

    /// <summary>Whether it ended at a smooth maximum of the approximation.</summary>
    public bool HasMaximum => Findings is { HasMissed: false, IsRough: false };

    /// <summary>Why its answer is not exact, as a clause. Null if it is.</summary>
    public string? Doubt => !HasMaximum ? "the search found no smooth maximum" : correction?.Doubt;

    private double WorkOfFailures => CostOfFailure * objective.Failures * objective.Cost;

    private LaplaceSearch CaughtUp
    {
        get
        {
            for (; taken < Done; taken++)
                iterates.MoveNext();

            return this;
        }
    }

    protected override Point Step(Point current, RandomStream random)
    {
        State.HasConverged = !CaughtUp.iterates.MoveNext();
        taken++;
        return State.HasConverged ? current : iterates.Current;
    }

    private IEnumerable<Point> Iterates()
    {
        var climber = new QuasiNewton(objective, differences);
        Quadratic? local = null;
        mode = FeasibleStart();
        for (var round = 0; round < MostRounds; round++)
        {
            if (!mode.IsAt(State.Trace[0]))
                yield return mode;

            foreach (var point in climber.Climb(mode, options.IsCoarse ? CoarseTolerance : Tolerance, local))
            {
                yield return mode = point;
                if (
                    objective.Work > options.MostWork
                    || (double.IsFinite(options.MostWork) && objective.Failures > MostFailures)
                )
                    yield break;
            }

            if (options.IsCoarse)
                yield break;

            local = differences.Expand(mode, climber.Gradient, isCentral: true);
            findings = Verify(local);
            if (findings.Better is not { } better || round == MostRounds - 1)
                break;

            mode = better.Point;
        }

        if (!options.Corrects || findings is not { HasMissed: false, IsRough: false })
            yield break;

        var setting = Setting with { Target = objective.Target };
        correction = new ImportanceCorrection(setting, options.HeldDraws?.Random ?? Setting.Random.Child(-1))
        {
            Size = options.HeldDraws?.Size,
        };
        findings = correction.Of(findings, objective.Work);
        yield return findings.Estimate;
    }

    private Point FeasibleStart()
    {
        if (Setting.Target.LaplaceObjection is { } objection)
            throw new ModelException(
                $"LaplaceFit needs continuous draws and a smooth density, but {objection}. Use model.Fit(), which chooses a method that admits the model."
            );

        objective.Use(objective.Target, mode);
        var others = Enumerable
            .Range(0, options.IsCoarse ? 0 : MostStarts)
            .TakeWhile(_ => WorkOfFailures < options.MostWork / 50)
            .Select(index => StartingPoints.Disperse(Space, Setting.Random.Child(-2).Child(index)));
        return others.Prepend(mode).FirstOrDefault(point => objective.SlopeAt(point.Unconstrained).Gradient is not null)
            ?? throw new ModelException(
                "The fit cannot start: Newton's method finds no mode of the draws, or the model is not defined there, or a reading is impossible under its distribution."
                    + $"{Setting.Target.Model.Parameters.Describe(Space.Names.Zip(mode.Values, KeyValuePair.Create))} Give a better `start:`, or use model.Fit()."
            );
    }

    /// <summary>A clear maximum needs only its curvature. Bounds, plateaus and ridges take the whole verification.</summary>
    private Findings Verify(Quadratic? local)
    {
        // An error of a hundred times the estimate may be that of a tail that levels off.
        double Reach(int index) => mode.Bounds[index].IsBounded ? 1 : 100 * Math.Max(Math.Abs(mode.Values[index]), 1);
        bool IsSharp(int index) => local.Curvature[index, index] * Math.Pow(Reach(index), 2) > 1;

        int[] all = [.. Enumerable.Range(0, Space.Count)];
        if (local is not null && Array.TrueForAll(all, IsSharp) && local.Decompose().Values.Min() > LeastEigenvalue)
        {
            var shape = new LocalShape(all, local, LeastEigenvalue);
            var found = new Findings(mode, objective.Repeat(mode.Unconstrained, default)) { Shape = shape };
            if (local.Gain(shape.NewtonStep) < Remainder)
                return found;

            var ahead = LocalShape.Moved(mode.Unconstrained, all, shape.NewtonStep);
            if (objective.At(ahead, default) - found.AtEstimate.Mean is > 0 and var gain)
                return found with { Better = new Improvement(objective.Target.PointAt(ahead)!, gain) };
        }

        var verification = new Verification(
            Setting with
            {
                Target = objective.Target,
            },
            mode,
            searchWork: 0,
            Setting.Random.Child(-3)
        );
        var verified = verification.Run();
        otherWork += verification.Work;
        return verified;
    }
}
