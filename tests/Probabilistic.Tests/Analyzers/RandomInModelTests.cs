using System.Globalization;

namespace Probabilistic.Tests;

public class RandomInModelTests
{
    [Theory]
    [InlineData("yield return Factor(Random.Shared.NextDouble());", "Random.Shared")]
    [InlineData("yield return Factor(new Random(1).NextDouble());", "new Random(1)")]
    [InlineData("yield return Factor(new Twister().NextDouble());", "new Twister()")]
    [InlineData("yield return Factor(Generator.NextDouble());", "Generator")]
    [InlineData("yield return Factor(data.Sum(y => y * Generator.NextDouble()));", "Generator")]
    [InlineData("double Noise() => Generator.NextDouble(); yield return Factor(Noise());", "Generator")]
    [InlineData("double Noise(object source) => 0; yield return Factor(Noise(Generator));", "Generator")]
    public async Task Random_in_a_model_is_reported(string statements, string underlined) =>
        Assert.Equal($"PROB003 {underlined}", Snippet.Describe(Assert.Single(await Snippet.InModel(statements))));

    [Theory]
    [InlineData("IEnumerable<Checkpoint> Walk(Random random) { yield return Factor(random.Next()); }")]
    [InlineData("var random = new Random(1); IEnumerable<Checkpoint> Walk() { yield return Factor(random.Next()); }")]
    public async Task A_local_function_can_be_the_model(string statements)
    {
        var message = Assert.Single(await Snippet.InMethod(statements)).GetMessage(CultureInfo.InvariantCulture);
        Assert.StartsWith("'random' is a System.Random inside the model 'Walk'", message);
        Assert.Contains("yield return Sample(", message);
    }

    [Theory]
    [InlineData("new ParticleFilter { Seed = Random.Shared.Next() }.Run(model);")]
    [InlineData("IEnumerable<double> Readings() { yield return Generator.NextDouble(); }")]
    [InlineData("IEnumerable<Checkpoint> Walk() { yield return Factor(0, nameof(Generator)); }")]
    [InlineData(
        """
            IEnumerable<Checkpoint> Factory()
            {
                var reading = new Random(1).NextDouble();
                return Walk();
                IEnumerable<Checkpoint> Walk() { yield return Observe(Normal(0, 1), reading); }
            }
            """
    )]
    public async Task Random_that_no_model_draws_from_is_left_alone(string statements) =>
        Assert.Empty(await Snippet.InMethod(statements));
}
