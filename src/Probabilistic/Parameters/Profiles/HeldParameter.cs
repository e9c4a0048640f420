using Probabilistic.Engine;
using Probabilistic.Modelling;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>One point of a profile.</summary>
/// <param name="Value">Where the parameter was held.</param>
/// <param name="Whole">All the parameters.</param>
/// <param name="LogLikelihood">The log-likelihood, with the log-prior if the fit used it.</param>
/// <param name="Error">The log-likelihood's Monte Carlo error.</param>
internal sealed record ProfilePoint(double Value, Point Whole, double LogLikelihood, double Error);

/// <summary>A model with one parameter held at a value, whose bounds may move as the others are fitted again.</summary>
internal sealed class HeldParameter
{
    /// <summary>
    /// The weight of the logarithmic barrier at a bound that moves, and so about what it costs in log-likelihood.
    /// </summary>
    private const double Barrier = 1e-3;

    private readonly Target target;
    private readonly FittingAlgorithm options;
    private readonly ParameterSpace space;

    private readonly int index;
    private readonly bool minMoves;
    private readonly bool maxMoves;

    public HeldParameter(Target target, FittingAlgorithm options, Point estimate, int index)
    {
        this.target = target;
        this.options = options;
        this.index = index;

        space = target.Space;
        Interval[] nearby = [.. Enumerable.Range(0, index).Select(earlier => BoundsAfterMoving(estimate, earlier))];
        minMoves = nearby.Any(bounds => bounds.Min != estimate.Bounds[index].Min);
        maxMoves = nearby.Any(bounds => bounds.Max != estimate.Bounds[index].Max);
    }

    public Interval BoundsAt(Point point) => point.Bounds[index];

    /// <summary>Whether the bound on one side, −1 or +1, depends on the other parameters.</summary>
    public bool BoundMoves(int side) => side < 0 ? minMoves : maxMoves;

    /// <summary>The bound on one side, once the others have done what they can to make room for a value.</summary>
    public double Limit(Point from, double value)
    {
        var bounds = BoundsAt(MakeRoom(from, value));
        return value < from.Values[index] ? bounds.Min : bounds.Max;
    }

    /// <summary>The log-likelihood with the others left as they are, or null where the likelihood is zero or fails.</summary>
    public ProfilePoint? Slice(Point from, double value, RandomStream random)
    {
        try
        {
            return Carry(from, value) is { IsInside: true } point ? Measure(point, random) : null;
        }
        catch (ModelException)
        {
            return null;
        }
    }

    /// <summary>The log-likelihood with the others fitted again. Null if the model fails where that would start.</summary>
    public ProfilePoint? Refit(Point from, double value, RandomStream random)
    {
        var roomy = MakeRoom(from, value);
        try
        {
            return Carry(roomy, value) is { IsInside: true } start
                ? Measure(FitOthers(start, random.Child(0)), random.Child(1))
                : null;
        }
        catch (ModelException)
        {
            // Where the model is sound the error is the method's, and must not pass for the end of the interval.
            if (Slice(roomy, value, random.Child(2)) is not null)
                throw;
            return null;
        }
    }

    /// <summary>
    /// The model with the parameter fixed and the others starting from a point. Unlike <see cref="Handlers.Fix"/>, it
    /// keeps what the parameter's prior and bounds say about the others.
    /// </summary>
    private static IEnumerable<Checkpoint> Held(
        IEnumerable<Checkpoint> source,
        Dictionary<string, double> starts,
        string name,
        (bool Prior, bool Min, bool Max) keeps
    )
    {
        foreach (var checkpoint in source.Flatten())
        {
            if (checkpoint is not Checkpoint.Parameter { Prior.IsAssignment: false } parameter)
            {
                yield return checkpoint;
                continue;
            }

            var value = starts[parameter.Name];
            if (parameter.Name != name)
            {
                yield return new Checkpoint.Parameter(parameter.Site, parameter.Prior, value, parameter.Slot);
                continue;
            }

            yield return parameter.SetTo(value);
            if (keeps.Prior || parameter.Prior.IsPenalty)
                yield return new Checkpoint.Factor(parameter.Site, parameter.Prior.LogDensity(value));
            if (keeps.Min)
                yield return new Checkpoint.Factor(
                    parameter.Site,
                    Barrier * Log(Max(value - parameter.Prior.Minimum, 0))
                );
            if (keeps.Max)
                yield return new Checkpoint.Factor(
                    parameter.Site,
                    Barrier * Log(Max(parameter.Prior.Maximum - value, 0))
                );
        }
    }

    private Point FitOthers(Point start, RandomStream random)
    {
        if (space.Count == 1)
            return start;
        var starts = space.Names.Zip(start.Values).ToDictionary();
        var source = Held(target.Model.Source, starts, space.Names[index], (options.UsePriors, minMoves, maxMoves));
        var others = new SearchSetting(options, new Target(target.Model.Of(source)), random);
        var fitted = options.Complete(others, others.Space.Start).Estimate.Values;
        var whole = space.AtValues([.. fitted[..index], start.Values[index], .. fitted[index..]]);
        return whole.IsInside ? whole : start;
    }

    private ProfilePoint? Measure(Point point, RandomStream random)
    {
        var logLikelihood = options.Measure(new SearchSetting(options, target, random), point);

        // Where some runs die, the mean rests on about one.
        var error = double.IsFinite(logLikelihood.Error) ? logLikelihood.Error : 1;
        return double.IsFinite(logLikelihood.Log)
            ? new ProfilePoint(point.Values[index], point, logLikelihood.Log, error)
            : null;
    }

    /// <summary>Sets the parameter. Later ones keep their places within bounds that move with it.</summary>
    private Point Carry(Point from, double value) =>
        space.Walk(
            (other, _, bounds) =>
                other == index ? value
                : bounds == from.Bounds[other] ? from.Values[other]
                : bounds.FromUnconstrained(from.Unconstrained[other])
        );

    /// <summary>
    /// Moves the others until the parameter's bound lies a little beyond a value, or as near as it can come.
    /// </summary>
    private Point MakeRoom(Point from, double value)
    {
        var step = value - from.Values[index];
        if (step == 0 || !BoundMoves(Math.Sign(step)))
            return from;
        double Shortfall(Point point) => 0.05 + (value - (step < 0 ? BoundsAt(point).Min : BoundsAt(point).Max)) / step;
        var room = SmoothObjective.Of(point => -Math.Pow(Shortfall(point), 2), new FiniteDifferences());
        return Shortfall(from) > 0 ? new TrustRegionOptimiser(room, space).Maximise(from, tolerance: 1e-8) : from;
    }

    private Interval BoundsAfterMoving(Point point, int other)
    {
        double[] unconstrained = [.. point.Unconstrained];
        unconstrained[other] -= 0.1 * unconstrained[other] + Math.CopySign(1e-3, unconstrained[other]);
        try
        {
            return space.AtUnconstrained(unconstrained) is { IsInside: true } moved ? BoundsAt(moved) : BoundsAt(point);
        }
        catch (ModelException)
        {
            return BoundsAt(point);
        }
    }
}
