using Probabilistic.Engine;
using Probabilistic.Numerics;

namespace Probabilistic.Parameters;

/// <summary>What a tempered run works with, which is the same whenever it is resumed.</summary>
/// <param name="Density">The target.</param>
/// <param name="Random">The run's own stream.</param>
/// <param name="Threads">The most threads to use.</param>
/// <param name="Budget">The work allowed for it and the chains together, in the units of PassCost.</param>
internal sealed record TemperingSetting(PosteriorDensity Density, RandomStream Random, int Threads, double Budget)
{
    // A run makes about this many measurements for each point, over all its stages.
    private const double MeasurementsOfPoint = 100;
    private const double NegligibleWork = 5e9;
    private const int FewestPoints = 100;
    private const int MostPoints = 1500;

    /// <summary>The user's number of points, if there is one.</summary>
    public int? Points { get; init; }

    /// <summary>The user's number of particles, if there is one.</summary>
    public int? Particles { get; init; }

    public Proposal Proposal { get; init; }

    public required int Chains { get; init; }

    /// <summary>The moves that the chains will make together, at the least.</summary>
    public required double ChainMoves { get; init; }

    /// <summary>Whether the chains will go on if they have not mixed.</summary>
    public bool MayLengthen { get; init; }

    /// <summary>The most coordinates that one map has.</summary>
    public int Dimensions => Density.Parts?.Panel.Records.Max(record => record.Indices.Length) ?? Density.Space.Count;

    public Interval[] Bounds { get; } = Density.Space.Start.Bounds;

    public Mover Mover => Density.Parts is { } parts ? new PanelMover(this, parts) : new JointMover(this);

    public PosteriorDensity DensityOf(TemperingState state) =>
        Density with
        {
            Filter = state.Filter,
            Scaling = state.Scaling,
            IsNearStart = state.IsNearStart,
            ArtefactFall = state.ArtefactFall,
        };

    /// <summary>
    /// Enough to fit a map to, more where they cost next to nothing, and fewer where they cannot be afforded.
    /// </summary>
    public int PointsOf(TemperingState state)
    {
        var each = MeasurementsOfPoint * Math.Max(state.Cost, 1);
        var needed = Math.Clamp(100 + 100 * Dimensions, 400, MostPoints);
        var wanted = Math.Clamp(NegligibleWork / each, needed, MostPoints);
        var points = Points ?? (int)Math.Clamp(Budget / each, FewestPoints, wanted);
        return state.IsNearStart && state.FirstPass is not null ? Math.Max(points / 4, FewestPoints) : points;
    }

    public T[] Map<T>(int count, Func<int, T> job) => Workers.Map(count, Threads, job);
}
