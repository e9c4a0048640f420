namespace Probabilistic.Tests;

/// <summary>A model together with its exact answers, which are worked out without the library.</summary>
public abstract class Oracle
{
    public abstract IEnumerable<Checkpoint> Model { get; }

    public abstract double LogLikelihood { get; }

    /// <summary>Bounded, nearly symmetric functions of a path, so that their averages are soon normal.</summary>
    public abstract IReadOnlyList<Statistic> Statistics { get; }

    /// <summary>An exact draw of the path given the data.</summary>
    public abstract Trajectory DrawPath(Random random);
}

/// <summary>A function of a path, and its exact mean given the data.</summary>
public sealed record Statistic(string Name, Func<Trajectory, double> Of, double Mean);

/// <summary>An oracle that lists every path with its joint probability.</summary>
public abstract class Enumeration : Oracle
{
    public override double LogLikelihood => Math.Log(Paths.Sum(entry => entry.Joint));

    /// <summary>The chances of those <see cref="Events"/> that are neither rare nor nearly certain.</summary>
    public override IReadOnlyList<Statistic> Statistics =>
        [
            .. Events
                .Select(entry => new Statistic(entry.Name, path => entry.Holds(path) ? 1 : 0, Chance(entry.Holds)))
                .Where(statistic => statistic.Mean is > 0.15 and < 0.85),
        ];

    /// <summary>Impossible paths are listed too, with probability 0.</summary>
    public IReadOnlyList<(Trajectory Path, double Joint)> Paths { get; protected init; } = [];

    protected abstract IEnumerable<(string Name, Func<Trajectory, bool> Holds)> Events { get; }

    /// <summary>The chance of an event given the data.</summary>
    public double Chance(Func<Trajectory, bool> holds) =>
        Paths.Where(entry => holds(entry.Path)).Sum(entry => entry.Joint) / Paths.Sum(entry => entry.Joint);

    public override Trajectory DrawPath(Random random)
    {
        var left = random.NextDouble() * Paths.Sum(entry => entry.Joint);
        return Paths.First(entry => (left -= entry.Joint) < 0).Path;
    }
}
