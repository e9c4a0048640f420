using Probabilistic.Modelling;
using Probabilistic.Numerics;
using Probabilistic.Parameters;

namespace Probabilistic.Workflows;

/// <summary>Values of the parameters with their priors, as the model has those on a stream's first readings.</summary>
internal sealed class PriorPoints(StreamSetting setting)
{
    private const int Attempts = 100;

    private readonly ParameterSpace space = new(setting.Model);

    /// <inheritdoc cref="ParameterSpace.AllNames"/>
    public IEnumerable<string> AllNames => space.AllNames;

    /// <summary>The point at some unconstrained coordinates.</summary>
    public Point At(double[] free) => setting.Readings.OnOpening(() => space.AtUnconstrained(free));

    /// <summary>
    /// Draws from the priors, with weights that sum to one. A flat prior has one height at any width, so where its
    /// bounds move with another parameter, a draw counts by that width.
    /// </summary>
    public (Point[] Points, double[] Weights) Draw(int count, RandomStream random) =>
        setting.Readings.OnOpening(() => Draw(space, count, random));

    private static (Point[] Points, double[] Weights) Draw(ParameterSpace space, int count, RandomStream random)
    {
        var noise = new ParticleNoise(random);
        HashSet<int> flat = [];
        double Choose(int index, Checkpoint.Parameter parameter, Interval bounds)
        {
            if (ParameterSpace.IsImproper(parameter, bounds))
                throw Improper(parameter);
            if (parameter.Prior is FlatPrior)
                flat.Add(index);
            return parameter.Prior.Draw(noise).Value;
        }

        // Values go by their unconstrained coordinates, which is what a saved stream holds.
        Point[] points =
        [
            .. Enumerable
                .Range(0, Attempts * count)
                .Select(_ => space.Walk(Choose))
                .Select(point => point.IsInside ? space.AtUnconstrained(point.Unconstrained) : point)
                .Where(point => point.IsInside)
                .Take(count),
        ];

        // Asking for the start refuses a prior that no sampler can move, such as a discrete one.
        if (!space.Start.IsInside || points.Length < count)
            throw TooVague(space);
        var logVolumes = Array.ConvertAll(points, point =>
            flat.Sum(index => Math.Log(point.Bounds[index].Max - point.Bounds[index].Min))
        );
        var logTotal = Statistics.LogMeanExp(logVolumes) + Math.Log(count);
        return (points, Array.ConvertAll(logVolumes, logVolume => Math.Exp(logVolume - logTotal)));
    }

    private static ModelException TooVague(ParameterSpace space) =>
        new(
            $"The priors of {Mistakes.List(space.Names)} give next to no values within their bounds. Make them narrower."
        );

    private static ModelException Improper(Checkpoint parameter) =>
        new(
            $"A stream learns a parameter from its prior, and {parameter.Site} has none. "
                + $"Give it a prior or both bounds. Otherwise use {LearningStream.Alternative}."
        );
}
