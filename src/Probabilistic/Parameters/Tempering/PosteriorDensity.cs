using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>The distribution from which a pass of tempering begins.</summary>
internal enum Origin
{
    Prior,

    /// <summary>The prior, but close to each start that the model gives.</summary>
    Start,
    Modes,
}

/// <summary>A target as the automatic sampler sees it: on the way from an origin, at exponent 0, to the posterior, at 1.</summary>
internal sealed record PosteriorDensity(Target Target)
{
    public ProperPrior Prior { get; } = new(Target.Space);

    /// <summary>Null unless the model is evaluated record by record.</summary>
    public PanelDensity? Panel { get; init; }

    /// <summary>Null if the filter has the same particles everywhere.</summary>
    public ParticleScaling? Scaling { get; init; }

    public Origin Origin { get; init; }

    public MapMixture? Modes { get; init; }

    public double Exponent { get; init; } = 1;

    public Evaluation At(double[] position, RandomStream random) =>
        Panel is not null ? Panel.At(this, position, random, index => random.Child(index))
        : Scaling is not null ? Target.With(Scaling.At(position, Target.Filter)).At(position, random)
        : Target.At(position, random);

    public Evaluation DrawFromOrigin(RandomStream random)
    {
        var position = Modes is null
            ? Prior.TryDraw(Origin == Origin.Start, random.Child(0))
            : Modes.Draw(new double[Target.Space.Count], new RandomSequence(random.Child(0)));
        return position is null ? new Evaluation([]) : At(position, random.Child(1));
    }

    public double LogTarget(Evaluation at) =>
        !at.IsPossible ? double.NegativeInfinity
        : Exponent == 1 ? at.LogPosterior
        : (1 - Exponent) * LogOrigin(at) + Exponent * at.LogPosterior;

    /// <summary>The derivative of <see cref="LogTarget"/> in the exponent.</summary>
    public double LogIncrement(Evaluation at) => at.LogPosterior - LogOrigin(at);

    public Trajectory DrawPath(Evaluation at, RandomStream random) =>
        Panel?.DrawPath(this, at.Parts!, random) ?? Target.DrawPath(at, random);

    /// <summary>Where some points have an exact likelihood and some do not, the filter's cost is what counts.</summary>
    public double CostAt(IReadOnlyList<Evaluation> near) =>
        Target.CostAt((near.FirstOrDefault(at => !at.IsExact) ?? near[0]).Position) * (Scaling?.MeanFactor ?? 1);

    /// <summary>What is wrong at the model's own start: its own error, or else the reading that it cannot give.</summary>
    public ModelException NoStart(RandomStream random) =>
        StartingPoints.NoStart(
            "any point that was tried",
            $"At the start: {Target.FailureAt(Target.Space.Start, random)}"
        );

    private double LogOrigin(Evaluation at) =>
        Modes?.LogDensity(at.Position) ?? Prior.LogDensity(Origin == Origin.Start, at);
}
