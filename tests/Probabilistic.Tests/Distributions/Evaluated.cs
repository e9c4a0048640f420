namespace Probabilistic.Tests;

/// <summary>
/// Runs a sampler or a formula the way that each executor does: on plain numbers, or as a kernel over columns.
/// </summary>
internal static unsafe class Evaluated
{
    /// <summary>The arguments are columns, as they are when they depend on a draw.</summary>
    public static double[] Draws(
        Func<Real[], Distribution> make,
        double[] arguments,
        int count,
        Execution execution,
        long seed = 1
    )
    {
        var run = new RunNoise(RandomStream.FromSeed(seed));
        if (execution == Execution.Columns)
            return OnColumns(
                (graph, columns) => make(columns).Draw(new GraphNoise(graph)),
                [.. arguments.Select(argument => Enumerable.Repeat(argument, count).ToArray())],
                count,
                run
            );

        var (distribution, noise) = (make([.. arguments]), new ParticleNoise(run));
        return
        [
            .. Enumerable
                .Range(0, count)
                .Select(slot =>
                {
                    (noise.Slot, noise.Position) = (slot, 0);
                    return distribution.Draw(noise).Value;
                }),
        ];
    }

    public static double[] LogDensities(
        Func<Real[], Distribution> make,
        double[] arguments,
        double[] values,
        Execution execution
    ) =>
        Of(
            inputs => make(inputs[1..]).LogDensity(inputs[0]),
            execution,
            [values, .. arguments.Select(argument => Enumerable.Repeat(argument, values.Length).ToArray())]
        );

    public static double[] Of(Func<Real[], Real> formula, Execution execution, params double[][] inputs) =>
        execution == Execution.Columns
            ? OnColumns((_, columns) => formula(columns), inputs, inputs[0].Length, null)
            : [.. inputs[0].Select((_, row) => formula([.. inputs.Select(input => (Real)input[row])]).Value)];

    /// <summary>Equal to a share of the larger of 1 and the value; NaN and infinities must match.</summary>
    public static void AssertClose(double expected, double actual, double precision = 1e-10) =>
        Assert.True(
            expected.Equals(actual)
                || (
                    double.IsFinite(expected)
                    && Math.Abs(expected - actual) <= precision * Math.Max(1, Math.Abs(expected))
                ),
            $"Expected {expected:R}, and got {actual:R}."
        );

    private static double[] OnColumns(Func<Graph, Real[], Real> formula, double[][] inputs, int count, RunNoise? noise)
    {
        var (graph, workspace, results) = (new Graph(), new Workspace(), new double[count]);
        var kernel = new Kernel(
            graph,
            [formula(graph, [.. inputs.Select((_, column) => graph.Leaf(Operation.Column, column))])],
            0,
            inputs.Length
        );
        kernel.Prepare();
        kernel.Load(workspace);
        for (var start = 0; start < count; start += Lanes.Block)
        {
            var length = Math.Min(Lanes.Block, count - start);
            for (var column = 0; column < inputs.Length; column++)
                if (kernel.Input(workspace, column) is var input && input != null)
                    inputs[column].AsSpan(start, length).CopyTo(new Span<double>(input, length));
            kernel.Run(workspace, start, length, noise);
            for (var lane = 0; lane < length; lane++)
                results[start + lane] = kernel.Read(workspace, 0, lane);
        }

        return results;
    }

    private sealed class GraphNoise(Graph graph) : Noise
    {
        private int position;

        private protected override Real Next(Operation sampler, Real first, Real second) =>
            graph.Record(sampler, first, second, default, position++);
    }
}
