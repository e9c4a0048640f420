using System.Globalization;

namespace Probabilistic.Tests;

/// <summary>Every density and tail, and its slopes, against the high-precision values that reference.py writes.</summary>
public class ReferenceTableTests
{
    private static readonly Row[] Rows = [.. File.ReadLines(TablePath()).Select(Row.Parse)];

    public static TheoryData<string> Families => [.. Rows.Select(row => row.Family).Distinct()];

    [Theory, MemberData(nameof(Families))]
    public void Values_keep_their_digits_on_both_executors(string family)
    {
        List<string> misses = [];
        foreach (var (row, kind, exact) in Entries(family))
        foreach (var execution in (Execution[])[Execution.Coroutines, Execution.Columns])
        {
            double[][] inputs = [.. row.Point.Select(number => new[] { number })];
            var got = Evaluated.Of(x => row.Compute(kind, x), execution, inputs)[0];

            // A plain tail that is nearly certain must keep the digits of its complement.
            var floor = kind == Kind.Density || row.Form.Length > 0 ? 1 : 1e-290;
            var allowed = 1e-10 * Math.Max(Math.Abs(exact[0]), floor) + 1e-15 * Sensitivity(exact);
            if (!(Math.Abs(got - exact[0]) <= allowed))
                misses.Add($"{row} {kind} on {execution}: {got:R} for {exact[0]:R}");
        }

        Assert.True(misses.Count == 0, string.Join('\n', misses));
    }

    /// <summary>In the logs of the arguments, in which fits move them.</summary>
    [Theory, MemberData(nameof(Families))]
    public void Slopes_keep_their_digits(string family)
    {
        List<string> misses = [];
        foreach (var (row, kind, exact) in Entries(family))
        {
            // There the derivative of a quotient underflows.
            if (Math.Abs(row.Point[0]) is > 1e200 or (> 0 and < 1e-260))
                continue;
            var graph = new ParameterGraph();
            Real[] variables = [.. row.Point.Select((number, index) => graph.AddParameter(index, number))];
            var result = row.Compute(kind, variables);

            // A tail's slope in a shape is a difference, which magnifies the rounding of a value many sds from 0.
            var precision = kind == Kind.Density || row.Point.Max() < 1e14 ? 1e-6 : 1e-4;
            var ofCancelling = 1e-13 * Math.Abs(exact[0]) + (kind == Kind.Density ? 1e-12 : 2e-8) * Sensitivity(exact);
            for (var place = 0; place < variables.Length; place++)
            {
                var expected = exact[place + 1];
                if (double.IsNaN(expected))
                    continue;
                var (node, size) = (variables[place].Node, row.Point[place]);
                var inLog = new Differentiator(graph, other => other == node ? (Real?)size : null);
                var got = graph.ValueOf(graph.Id(inLog.Of(result)));
                var allowed = precision * Math.Max(1, Math.Abs(expected)) + ofCancelling;
                if (!(Math.Abs(got - expected) <= allowed))
                    misses.Add($"{row} {kind} in {place}: {got:G9} for {expected:G9}");
            }
        }

        Assert.True(misses.Count == 0, string.Join('\n', misses));
    }

    private static string TablePath() =>
        Path.Combine(Records.Repository, "tests", "Probabilistic.Tests", "Distributions", "reference.txt");

    private static IEnumerable<(Row Row, Kind Kind, double[] Exact)> Entries(string family) =>
        Rows.Where(row => row.Family == family)
            .SelectMany(row => row.Exact.Select((exact, kind) => (row, (Kind)kind, exact)));

    /// <summary>How far the result moves with the last bits of the inputs, which no formula can undo.</summary>
    private static double Sensitivity(double[] exact) => exact.Skip(1).Where(double.IsFinite).Sum(Math.Abs);

    private enum Kind
    {
        Density,
        Cdf,
        Survival,
    }

    private sealed record Row(string Family, string[] Form, double[] Point, double[][] Exact)
    {
        public static Row Parse(string line)
        {
            string[][] cells =
            [
                .. line.Split('|').Select(cell => cell.Split(' ', StringSplitOptions.RemoveEmptyEntries)),
            ];
            double[][] numbers = [.. cells[2..].Select(cell => cell.Select(Number).ToArray())];
            return new(cells[0][0], cells[1], numbers[0], numbers[1..]);
        }

        public Real Compute(Kind kind, Real[] x)
        {
            var distribution = Form switch
            {
                ["Rounded", var step] => Plain(x).Rounded(Number(step)),
                ["Truncated", var min, var max] => Plain(x).Truncated(Number(min), Number(max)),
                _ => Plain(x),
            };
            return kind switch
            {
                Kind.Density => distribution.LogDensity(x[0]),
                Kind.Cdf => distribution.LogCdf(x[0]),
                _ => distribution.LogSurvival(x[0]),
            };
        }

        public override string ToString() =>
            $"{Family}({string.Join(", ", Point[1..])}) {string.Join(' ', Form)} at {Point[0]}";

        private static double Number(string text) =>
            double.Parse(text.Replace("inf", "Infinity", StringComparison.Ordinal), CultureInfo.InvariantCulture);

        private Distribution Plain(Real[] x) =>
            Family switch
            {
                "Normal" => Normal(x[1], x[2]),
                "LogNormal" => LogNormal(x[1], x[2]),
                "StudentT" => StudentT(x[1], x[2], x[3]),
                "Cauchy" => Cauchy(x[1], x[2]),
                "Laplace" => Laplace(x[1], x[2]),
                "Uniform" => Uniform(x[1], x[2]),
                "Gamma" => Gamma(x[1], x[2]),
                "InverseGamma" => InverseGamma(x[1], x[2]),
                "Exponential" => Exponential(x[1]),
                "Weibull" => WeibullByScale(x[1], x[2]),
                "Beta" => Beta(x[1], x[2]),
                "VonMises" => VonMises(x[1], x[2]),
                "WrappedNormal" => WrappedNormal(x[1], x[2]),
                "Bernoulli" => Bernoulli(x[1]),
                "Categorical" => Categorical(x[1..]),
                "Poisson" => Poisson(x[1]),
                "Binomial" => Binomial(x[1], x[2]),
                "NegativeBinomial" => NegativeBinomialByMean(x[1], x[2]),
                "BetaBinomial" => BetaBinomialByMean(Point[1], x[2], x[3]),
                "DiscreteUniform" => DiscreteUniform(x[1], x[2]),
                _ => throw new InvalidDataException($"The table has an unknown family, {Family}."),
            };
    }
}
