namespace Probabilistic.Tests;

/// <summary>
/// A program that only coroutines run, solved by enumeration. After each coin "x" it may take a detour with a draw and
/// an observation of its own, and it may stop early, so particles fall out of step and end at different times.
/// </summary>
public sealed class Detours : Enumeration
{
    private const int Rounds = 3;

    // Chances, by round and by the value that each depends on.
    private readonly double[][] coin,
        turn,
        sign,
        report,
        stop;
    private readonly bool held;

    // Each way to the end of a round, by its coins so far.
    private readonly List<(int[] Coins, double Joint)> partial = [];

    /// <param name="seed">Chooses the chances.</param>
    /// <param name="held">Whether resampling is held back over each detour and the report after it.</param>
    public Detours(int seed, bool held = false)
    {
        var random = new Random(seed);
        double[][] Chances(double low, double high) =>
            [
                .. Enumerable
                    .Range(0, Rounds)
                    .Select(_ =>
                        new[] { low + (high - low) * random.NextDouble(), low + (high - low) * random.NextDouble() }
                    ),
            ];
        (coin, turn, sign, report, stop, this.held) = (
            Chances(0.3, 0.8),
            Chances(0.2, 0.8),
            Chances(0.3, 1),
            Chances(0.3, 1),
            Chances(0.05, 0.3),
            held
        );
        Paths = [.. Continue([], [], [], 1)];
    }

    public override IEnumerable<Checkpoint> Model => Run(coin, turn, sign, report, stop, held);

    protected override IEnumerable<(string Name, Func<Trajectory, bool> Holds)> Events =>
        [
            ("the first coin is 1", path => path["x"][0] == 1),
            ("the last coin is 1", path => path["x"][^1] == 1),
            ("the first coin is as the last", path => path["x"][0] == path["x"][^1]),
            ("there is one round", path => path["x"].Length == 1),
            ("there are all rounds", path => path["x"].Length == Rounds),
            ("there is one detour", path => path["x"].Sum() == 1),
            ("some turn is 1", path => path.Names.Contains("turn") && path["turn"].Contains(1)),
        ];

    /// <summary>
    /// The mean of a round's coin, over the runs that have one, given all that they observe before the next.
    /// </summary>
    public double Filtered(int round) =>
        partial.Where(way => way.Coins.Length == round + 1).Sum(way => way.Coins[round] * way.Joint)
        / partial.Where(way => way.Coins.Length == round + 1).Sum(way => way.Joint);

    private static IEnumerable<Checkpoint> Run(
        double[][] coin,
        double[][] turn,
        double[][] sign,
        double[][] report,
        double[][] stop,
        bool held
    )
    {
        var before = 0;
        for (var round = 0; round < Rounds; round++)
        {
            yield return Sample(Bernoulli(coin[round][before]), out var x);
            var rest = Rest(x == 1, turn[round][before], sign[round], report[round][(int)x.Value]);
            yield return Call(held ? rest.HoldResampling() : rest);
            before = (int)x.Value;
            yield return Track(x, name: "seen");
            if (round == Rounds - 1)
                break;
            yield return Sample(Bernoulli(stop[round][before]), out var stops);
            if (stops == 1)
                break;
        }
    }

    private static IEnumerable<Checkpoint> Rest(bool detour, double chance, double[] sign, double report)
    {
        yield return Observe(Bernoulli(report), 1, name: "report");
        if (!detour)
            yield break;
        yield return Sample(Bernoulli(chance), out var turn);
        yield return Observe(Bernoulli(sign[(int)turn.Value]), 1, name: "sign");
    }

    private IEnumerable<(Trajectory, double)> Continue(int[] coins, double[] turns, double[] stops, double joint)
    {
        int round = coins.Length,
            before = round == 0 ? 0 : coins[^1];
        foreach (var (x, way) in new (int, int?)[] { (0, null), (1, 0), (1, 1) })
        {
            var chance = joint * (x == 1 ? coin[round][before] : 1 - coin[round][before]) * report[round][x];
            if (way is { } taken)
                chance *= (taken == 1 ? turn[round][before] : 1 - turn[round][before]) * sign[round][taken];
            int[] allCoins = [.. coins, x];
            double[] allTurns = way is null ? turns : [.. turns, way.Value];
            partial.Add((allCoins, chance));
            var last = round == Rounds - 1;
            yield return (
                new Trajectory(
                    ("x", [.. allCoins.Select(value => (double)value)]),
                    ("turn", allTurns),
                    ("stops", last ? stops : [.. stops, 1])
                ),
                last ? chance : chance * stop[round][x]
            );
            foreach (
                var longer in last ? [] : Continue(allCoins, allTurns, [.. stops, 0], chance * (1 - stop[round][x]))
            )
                yield return longer;
        }
    }
}
