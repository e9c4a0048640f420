namespace Probabilistic.Tests;

/// <summary>A small hidden chain "x", solved by enumeration.</summary>
public sealed class HiddenChain : Enumeration
{
    // By step, then by the state before (the first step reads row 0), then by outcome.
    private readonly double[][][] moves;
    private readonly double[][] reports;
    private readonly double[] y;
    private readonly bool runningSum;

    public HiddenChain(double[][][] moves, double[][] reports, double[] y, bool runningSum = false)
    {
        (this.moves, this.reports, this.y, this.runningSum) = (moves, reports, y, runningSum);
        IEnumerable<int[]> paths =
        [
            [],
        ];
        for (var t = 0; t < Steps; t++)
            paths = paths.SelectMany(path => Enumerable.Range(0, States).Select(int[] (state) => [.. path, state]));
        Paths =
        [
            .. paths.Select(path =>
                (new Trajectory(("x", [.. path.Select(state => (double)state)])), Joint(path, Steps))
            ),
        ];
    }

    /// <summary>The chain of <see cref="Cases.HiddenChain"/>.</summary>
    public static HiddenChain Sticky { get; } =
        new(
            [
                [
                    [0.5, 0.5],
                    [0.5, 0.5],
                ],
                [
                    [0.9, 0.1],
                    [0.1, 0.9],
                ],
                [
                    [0.9, 0.1],
                    [0.1, 0.9],
                ],
            ],
            [
                [0.9, 0.1],
                [0.1, 0.9],
            ],
            [0, 1, 1]
        );

    public int Steps => y.Length;

    public int States => reports.Length;

    public override IEnumerable<Checkpoint> Model => Run(moves, reports, y, runningSum);

    protected override IEnumerable<(string Name, Func<Trajectory, bool> Holds)> Events =>
        Enumerable
            .Range(0, Steps)
            .SelectMany(t =>
                new (string, Func<Trajectory, bool>)[]
                {
                    ($"x[{t}] is 1", path => path["x"][t] == 1),
                    ($"x[{t}] is as the next, or the last as the first", path =>
                        path["x"] is var x && x[t] == x[(t + 1) % Steps]
                    ),
                }
            );

    /// <summary>
    /// Two or three states, three to five steps, moves that change with time, and gaps. Three states bring moves and
    /// reports that cannot happen. With <paramref name="runningSum"/> the sensor reads the sum of all states so far,
    /// modulo their number, so that the model is not Markov.
    /// </summary>
    public static HiddenChain FromSeed(int seed, bool runningSum = false)
    {
        var random = new Random(seed);
        int states = random.Next(2, 4),
            steps = random.Next(3, 6);
        double[] Row()
        {
            double[] row = [.. Enumerable.Range(0, states).Select(_ => Math.Exp(2.5 * random.NextDouble()))];
            if (states > 2 && random.Next(3) == 0)
                row[random.Next(states)] = 0;
            return [.. row.Select(weight => weight / row.Sum())];
        }

        double[][] Rows() => [.. Enumerable.Range(0, states).Select(_ => Row())];
        while (true)
        {
            double[] y =
            [
                .. Enumerable.Range(0, steps).Select(_ => random.Next(6) == 0 ? double.NaN : random.Next(states)),
            ];
            var chain = new HiddenChain([.. y.Select(_ => Rows())], Rows(), y, runningSum);

            // Data that is impossible, or that settles the path, would test nothing.
            if (chain.Statistics.Count >= 3)
                return chain;
        }
    }

    /// <summary>The chance of a state at a step, given the reports up to that step.</summary>
    public double Filtered(int step, int state)
    {
        int[][] starts = [.. Paths.Select(entry => entry.Path["x"].Select(x => (int)x).ToArray())];
        return starts.Where(path => path[step] == state).Sum(path => Joint(path, step + 1))
            / starts.Sum(path => Joint(path, step + 1));
    }

    /// <summary>The chance of a state at a step, given all reports.</summary>
    public double Smoothed(int step, int state) => Chance(path => path["x"][step] == state);

    public double Move(int step, int from, int to) => moves[step][from][to];

    /// <summary>The chance of a step's report, given what the sensor reads.</summary>
    public double Report(int step, int read) => double.IsNaN(y[step]) ? 1 : reports[read][(int)y[step]];

    private static IEnumerable<Checkpoint> Run(double[][][] moves, double[][] reports, double[] y, bool runningSum)
    {
        Real x = 0,
            sum = 0;
        for (var t = 0; t < y.Length; t++)
        {
            yield return Sample(RowOf(moves[t], x), out x);
            sum += x;
            yield return Observe(RowOf(reports, runningSum ? sum % reports.Length : x), y[t]);
        }
    }

    private static Distribution RowOf(double[][] rows, Real index)
    {
        var weights = new Real[rows.Length];
        for (var row = 0; row < rows.Length; row++)
        for (var outcome = 0; outcome < rows.Length; outcome++)
            weights[outcome] = row == 0 ? rows[0][outcome] : If(index == row, rows[row][outcome], weights[outcome]);
        return Categorical(weights);
    }

    private double Joint(int[] path, int steps) =>
        Enumerable
            .Range(0, steps)
            .Aggregate(1.0, (joint, t) =>
                joint
                * Move(t, t == 0 ? 0 : path[t - 1], path[t])
                * Report(t, runningSum ? path.Take(t + 1).Sum() % States : path[t])
            );
}
