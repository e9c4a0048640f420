namespace Probabilistic.Tests;

/// <summary>Each rule of differentiation against finite differences, to first and second order.</summary>
public class DifferentiatorTests
{
    private const int Variables = 3;

    public static TheoryData<string> Rules =>
        [
            .. Enum.GetValues<Operation>()
                .Where(operation => operation.Arity() > 0 && !operation.IsNoise() && operation != Operation.Argument)
                .Select(operation => operation.ToString()),
        ];

    [Theory]
    [MemberData(nameof(Rules))]
    public void Each_rule_agrees_with_differences(string rule) => Seeds.ForAll(Seeds.Any, 30, stream: 0, seed =>
        {
            var (operation, random) = (Enum.Parse<Operation>(rule), new Random(seed));

            // Values in separate bands keep every point away from a kink, and inside every domain.
            double[] at =
            [
                .. Enumerable.Range(0, Variables).Select(band => 0.3 + 0.2 * band + 0.15 * random.NextDouble()),
            ];
            random.Shuffle(at);
            var graph = new ParameterGraph();
            Real[] variables = [.. at.Select((value, index) => graph.AddParameter(index, value))];
            var result = Apply(
                operation,
                graph,
                variables[0],
                variables[1],
                variables[2],
                sign: 2 * random.Next(2) - 1
            );
            Differentiator[] by = [.. variables.Select(variable => Differentiator.In(graph, variable))];

            // The rules for functions that cannot be looked into, and for a tail's shape, are differences themselves.
            var isDifferenced =
                operation
                is Operation.Custom
                    or Operation.Digamma
                    or Operation.Trigamma
                    or Operation.GammaLogCdf
                    or Operation.GammaLogSurvival
                    or Operation.BetaLogCdf
                    or Operation.BetaLogSurvival;
            var tolerance = isDifferenced ? 1e-4 : 1e-6;
            for (var first = 0; first < Variables; first++)
            {
                AssertSlope(graph, at, result, first, by[first].Of(result), tolerance);
                for (var second = 0; second < Variables; second++)
                    AssertSlope(
                        graph,
                        at,
                        by[first].Of(result),
                        second,
                        by[second].Of(by[first].Of(result)),
                        tolerance
                    );
            }
        });

    [Fact]
    public void What_does_not_depend_on_the_variable_has_a_plain_zero()
    {
        var graph = new ParameterGraph();
        Real x = graph.AddParameter(0, 1),
            y = graph.AddParameter(1, 2);
        var by = Differentiator.In(graph, x);
        Assert.True(by.Of(Exp(y) * Floor(x)).Is(0));
        Assert.True(by.Of(by.Of(y * x + 3)).Is(0));
    }

    [Fact]
    public void A_root_behind_a_clamp_is_flat()
    {
        var graph = new ParameterGraph();
        var x = graph.AddParameter(0, -1);
        var by = Differentiator.In(graph, x);
        var slope = by.Of(Sqrt(Clamp(x, 0, 10)));
        Assert.Equal(0, graph.ValueOf(graph.Id(slope)));
        Assert.Equal(0, graph.ValueOf(graph.Id(by.Of(slope))));
    }

    [Fact]
    public void A_long_recursion_does_not_overflow_the_stack()
    {
        var graph = new ParameterGraph();
        var x = graph.AddParameter(0, 1);
        var power = x;
        for (var exponent = 1; exponent < 100_000; exponent++)
            power *= x;
        Assert.Equal(100_000, graph.ValueOf(graph.Id(Differentiator.In(graph, x).Of(power))));
    }

    private static Real Apply(Operation operation, Graph graph, Real x, Real y, Real z, int sign) =>
        operation switch
        {
            Operation.Marker => graph.Record(operation, x * y, default, default),
            Operation.Custom => Real.Apply(Math.Sinh, x * y),
            Operation.Abs or Operation.NormalLogCdf => Real.Apply(operation, 5 * sign * x * y),
            Operation.NormalLogQuantile => Real.Apply(operation, -3 * x * y),
            Operation.Select => If(x < y, x * z, y * y),
            Operation.PoissonLogMass => Real.Apply(operation, 10 * x, 10 * y),
            Operation.BinomialLogMass => Real.Apply(operation, 5 * x, 5 + 5 * y, z),
            Operation.BetaLogCdf or Operation.BetaLogSurvival => Real.Apply(operation, 5 * x, 5 * y, z),
            _ => operation.Arity() == 1 ? Real.Apply(operation, x * y) : Real.Apply(operation, x * z, y * z),
        };

    private static void AssertSlope(
        ParameterGraph graph,
        double[] at,
        Real value,
        int variable,
        Real slope,
        double tolerance
    )
    {
        const double Step = 1e-5;
        double Shifted(Real of, double shift)
        {
            graph.MoveTo([.. at.Select((entry, index) => index == variable ? entry + shift : entry)]);
            return graph.ValueOf(graph.Id(of));
        }

        var expected = (Shifted(value, Step) - Shifted(value, -Step)) / (2 * Step);
        Assert.True(double.IsFinite(expected));
        Assert.Equal(expected, Shifted(slope, 0), tolerance * (1 + Math.Abs(expected)));
    }
}
