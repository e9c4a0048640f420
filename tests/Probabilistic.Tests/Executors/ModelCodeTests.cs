namespace Probabilistic.Tests;

/// <summary>What tells two builds of a model apart, and what does not.</summary>
public class ModelCodeTests
{
    private const string Source = """
        public class App : IDisposable
        {
            //top
            static double scale = 2;
            readonly double[] gains = [0.5, 0.6, 0.7];
            readonly Dictionary<string, double> sds = new() { ["y"] = 1 };
            readonly Distribution start = Normal(0, 3);
            readonly Plant plant = new Damped();
            int served = 1;

            public static Func<IEnumerable<double>, IEnumerable<Checkpoint>> Model => new App().Run;

            public void Dispose() => served++;

            IEnumerable<Checkpoint> Run(IEnumerable<double> readings)
            {
                yield return Sample(start, out var x);
                foreach (var y in readings.Where(y => y < 100))
                {
                    yield return Sample(Normal(plant.Next(x) * gains[2], scale), out x);
                    yield return Observe(Normal(x, sds["y"]), y);
                }
            }
        }

        abstract class Plant { public abstract Real Next(Real x); }
        class Damped : Plant { public override Real Next(Real x) => 0.9 * x; }
        """;

    private static readonly Lazy<(string Code, string Arguments)> Original = new(() => DigestsOf(Source));

    [Theory]
    [InlineData("//top", "static IEnumerable<int> Other(int a) { yield return new[] { a }.Sum(b => a * b); }")]
    [InlineData("//top", "#line 70000 \"Moved.cs\"")]
    [InlineData("served = 1", "served = 2")]
    [InlineData("served++", "served--")]
    [InlineData("Run", "Follow"), InlineData("Damped", "Lossy")]
    [InlineData("new() {", "new(capacity: 50) {")]
    public void An_edit_elsewhere_changes_neither_digest(string before, string after) =>
        Assert.Equal(Original.Value, DigestsOf(Source.Replace(before, after, StringComparison.Ordinal)));

    [Theory]
    [InlineData("y < 100", "y < 101", true), InlineData("0.9 * x", "0.9 + x", true)]
    [InlineData("gains[2]", "gains[1]", true), InlineData("out x);", "out x, name: \"z\");", true)]
    [InlineData("scale = 2", "scale = 3", false), InlineData("0.7]", "0.8]", false)]
    [InlineData("[\"y\"] = 1", "[\"y\"] = 2", false)]
    [InlineData("Normal(0, 3)", "Normal(3, 0)", false), InlineData("Normal(0, 3)", "Laplace(0, 3)", false)]
    public void An_edit_of_the_model_changes_the_one_that_it_touches(string before, string after, bool isOfCode)
    {
        var (code, arguments) = DigestsOf(Source.Replace(before, after, StringComparison.Ordinal));
        Assert.Equal((isOfCode, !isOfCode), (code != Original.Value.Code, arguments != Original.Value.Arguments));
    }

    private static (string Code, string Arguments) DigestsOf(string source)
    {
        var model = Build.Model(source);
        var code = new ModelCode(model);
        return (CodeDigest.Of(code), ArgumentDigest.Of(model, code));
    }
}
