using System.Collections.Immutable;
using Gaussian = MathNet.Numerics.Distributions.Normal;

namespace Probabilistic.Tests.Programs;

/// <summary>
/// A value that a run reports or reads: a shift, plus gains times the earlier values at two places, plus noise. A place
/// of −1 stands for 0.
/// </summary>
public sealed record Node(string Name, Line Line, double Shift, double Sd, (int Place, double Gain)[] Parents)
{
    public bool IsDrawn => Line is Line.Draw or Line.Toss;

    public bool IsReading => Line is Line.Reading;

    public double Seen => Line is Line.Reading reading ? reading.Value : double.NaN;

    /// <summary>For a coin, which is 1 for heads: the tilt with which it was tossed.</summary>
    public double Tilt { get; init; }
}

/// <summary>One way that all the coins of a program can fall, at one value of the parameter.</summary>
public sealed record Outcome(double Theta, double Chance, ImmutableList<Node> Nodes)
{
    private bool Heads { get; init; }

    private ImmutableArray<int> Places { get; init; }

    public static IEnumerable<Outcome> All(SwitchingProgram program, double theta, double chance)
    {
        IEnumerable<Outcome> outcomes = [new Outcome(theta, chance, [])];
        foreach (var (index, record) in program.Records.Index())
            outcomes = outcomes.SelectMany(outcome =>
                (outcome with { Heads = true, Places = [-1, -1] }).After(record.Lines, program.Prefix(index))
            );
        return outcomes;
    }

    /// <summary>The path that these standard normal shocks give, one for each node.</summary>
    public Trajectory Path(double[] shocks, Coin coin, Random random)
    {
        var values = new double[Nodes.Count];
        foreach (var (place, node) in Nodes.Index())
        {
            var inherited = node.Parents.Sum(parent => parent.Place < 0 ? 0 : parent.Gain * values[parent.Place]);
            values[place] =
                node.Line is Line.Toss
                    ? DrawCoin(node, coin, random)
                    : inherited + node.Shift + node.Sd * shocks[place];
        }

        var reports = Nodes.Index().Where(entry => !entry.Item.IsReading);
        var series = reports.GroupBy(entry => entry.Item.Name, entry => values[entry.Index]);
        return new Trajectory(series.Select(group => (group.Key, group.ToArray())));
    }

    private static double DrawCoin(Node toss, Coin coin, Random random)
    {
        var chance = SwitchingProgram.ChanceOfHeads(toss.Tilt);
        var uniform = toss.Shift == 1 ? chance * random.NextDouble() : chance + (1 - chance) * random.NextDouble();
        return coin switch
        {
            Coin.Bernoulli => toss.Shift,
            Coin.SignOfNormal => toss.Tilt - Gaussian.InvCDF(0, 1, uniform),
            _ => uniform,
        };
    }

    private IEnumerable<Outcome> After(IEnumerable<Line> lines, string prefix)
    {
        IEnumerable<Outcome> outcomes = [this];
        foreach (var line in lines)
            outcomes = outcomes.SelectMany(outcome => outcome.After(line, prefix));
        return outcomes;
    }

    private IEnumerable<Outcome> After(Line line, string prefix) =>
        line switch
        {
            Line.Toss toss => [Tossed(toss, prefix, heads: true), Tossed(toss, prefix, heads: false)],
            Line.Draw draw =>
            [
                With(prefix + draw.Name, line, draw.Mean, Of(draw.Sd)) with
                {
                    Places = Places.SetItem(draw.Variable, Nodes.Count),
                },
            ],
            Line.Reading reading => [With(prefix + reading.Name, line, reading.Mean, Of(reading.Sd))],
            Line.Tracked tracked => [With(prefix + tracked.Name, line, tracked.Value, sd: 0)],
            Line.Branch branch => After(Holds(branch.When) ? branch.Then : branch.Else, prefix),
            _ => throw new ArgumentOutOfRangeException(nameof(line)),
        };

    private Outcome Tossed(Line.Toss toss, string prefix, bool heads)
    {
        var tilt = Of(toss.Tilt);
        var node = new Node(prefix + SwitchingProgram.CoinName, toss, heads ? 1 : 0, 0, []) { Tilt = tilt };
        var chance = SwitchingProgram.ChanceOfHeads(heads ? tilt : -tilt);
        return this with { Heads = heads, Chance = Chance * chance, Nodes = Nodes.Add(node) };
    }

    private Outcome With(string name, Line line, Affine mean, double sd)
    {
        var shift = Of(mean.Shift) + mean.Slope * Theta;
        var node = new Node(name, line, shift, sd, [(Places[0], mean.First), (Places[1], mean.Second)]);
        return this with { Nodes = Nodes.Add(node) };
    }

    private bool Holds(When when) => when == When.Heads ? Heads : Theta > 0;

    private double Of(Choice choice) => Holds(choice.When) ? choice.Then : choice.Else;
}
