using MathNet.Numerics.Integration;

namespace Probabilistic.Tests.Programs;

/// <summary>The chance that a name has a value at some index, and that value's mean and mean square.</summary>
public sealed record Moment(string Name, int Index, double Chance, double Mean, double Square)
{
    /// <summary>With 0 for the value in the runs that lack it.</summary>
    public Moment OverAllRuns => this with { Chance = 1, Mean = Chance * Mean, Square = Chance * Square };
}

/// <summary>
/// The exact answers for a <see cref="SwitchingProgram"/>, worked out without the library: a sum over every way that
/// its coins can fall, with the joint Gaussian of the rest.
/// </summary>
public sealed class Mixture
{
    // A run of modest size may hold no particle that has a rarer value.
    private const double LeastChance = 0.1;

    private readonly SwitchingProgram program;
    private readonly JointGaussian[] parts;
    private readonly double[] masses;

    private Mixture(SwitchingProgram program, IEnumerable<(double Theta, double Chance)> values)
    {
        this.program = program;
        var outcomes = values.SelectMany(value => Outcome.All(program, value.Theta, value.Chance));
        parts = [.. outcomes.Select(outcome => new JointGaussian(outcome))];
        masses = [.. parts.Select(part => part.Mass())];
    }

    public double LogLikelihood => Math.Log(masses.Sum());

    public bool HasDensity => parts.All(part => part.HasDensity);

    /// <summary>Each name that a path can have, with its greatest number of values.</summary>
    public IEnumerable<(string Name, int Count)> Names =>
        from part in parts
        from name in part.Outcome.Nodes.Where(node => !node.IsReading).CountBy(node => node.Name)
        group name.Value by name.Key into counts
        select (counts.Key, counts.Max());

    public static Mixture AtFixedParameter(SwitchingProgram program) => At(program, program.Theta);

    public static Mixture At(SwitchingProgram program, double theta) => new(program, [(theta, 1)]);

    /// <summary>All is smooth on each side of 0, where Gauss–Legendre is exact to many digits.</summary>
    public static Mixture OverPrior(SwitchingProgram program)
    {
        var rule = new GaussLegendreRule(0, 1, 6);
        var above = rule.Abscissas.Zip(rule.Weights, (theta, weight) => (Theta: theta, Chance: weight / 2)).ToArray();
        return new(program, [.. above, .. above.Select(value => (-value.Theta, value.Chance))]);
    }

    public double PosteriorMean(Func<double, double> ofTheta) =>
        parts.Zip(masses, (part, mass) => mass * ofTheta(part.Outcome.Theta)).Sum() / masses.Sum();

    public Trajectory DrawPath(Random random)
    {
        var left = random.NextDouble() * masses.Sum();
        var index = 0;
        while (index < parts.Length - 1 && left >= masses[index])
            left -= masses[index++];
        return parts[index].Outcome.Path(parts[index].DrawShocks(random), program.Coin, random);
    }

    /// <summary>What a filter reports, by the manual's table of what each state is given.</summary>
    public Moment[] Filtered() => Moments((nodes, place) => !nodes[place].IsReading, FilterHorizon);

    public Moment[] Smoothed() => Moments((nodes, place) => !nodes[place].IsReading, (_, _) => int.MaxValue);

    /// <summary>
    /// The readings after each name's last one and, in a single record, the states after the last of all.
    /// </summary>
    public Moment[] Forecast()
    {
        var hasStates = program.Records.Length == 1;
        bool IsFuture(IReadOnlyList<Node> nodes, int place)
        {
            var seenLater = nodes.Skip(place).Where(node => !double.IsNaN(node.Seen));
            return nodes[place].IsReading
                ? seenLater.All(node => node.Name != nodes[place].Name)
                : hasStates && !seenLater.Any();
        }

        return Moments(IsFuture, (_, _) => int.MaxValue);
    }

    /// <summary>The readings before a name's next draw or, for a tracked value, before the end of its step.</summary>
    private static int FilterHorizon(IReadOnlyList<Node> nodes, int place)
    {
        var hasRead = nodes.Take(place).LastOrDefault(node => node.IsDrawn || node.IsReading)?.IsReading ?? false;
        var end = place + 1;
        for (; end < nodes.Count; end++)
        {
            if (nodes[place].IsDrawn ? nodes[end].Name == nodes[place].Name : hasRead && nodes[end].IsDrawn)
                break;
            hasRead |= nodes[end].IsReading;
        }

        return nodes.Take(end).Count(node => node.IsReading);
    }

    /// <summary>
    /// Each is over the runs that have that value. One whose horizon differs between runs has no stated meaning, and is
    /// left out, as is a coin that is not drawn as 0 or 1.
    /// </summary>
    private Moment[] Moments(Func<IReadOnlyList<Node>, int, bool> isWanted, Func<IReadOnlyList<Node>, int, int> horizon)
    {
        var occurrences =
            from part in parts
            let nodes = part.Outcome.Nodes.ToArray()
            from places in Enumerable
                .Range(0, nodes.Length)
                .Where(place => isWanted(nodes, place))
                .GroupBy(place => nodes[place].Name)
            from visit in places.Index()
            let node = nodes[visit.Item]
            where node.Line is not Line.Toss || program.Coin == Coin.Bernoulli
            let readings = horizon(nodes, visit.Item)
            group (Readings: readings, Mass: part.Mass(readings), Given: part.Moments(visit.Item, readings)) by (
                node.Name,
                visit.Index
            );
        return
        [
            .. from runs in occurrences
            let readings = runs.First().Readings
            let mass = runs.Sum(run => run.Mass)
            where runs.All(run => run.Readings == readings)
            let chance = mass / parts.Sum(part => part.Mass(readings))
            where chance > LeastChance
            let mean = runs.Sum(run => run.Mass * run.Given.Mean) / mass
            let square = runs.Sum(run => run.Mass * run.Given.Square) / mass
            select new Moment(runs.Key.Name, runs.Key.Index, chance, mean, square),
        ];
    }
}
