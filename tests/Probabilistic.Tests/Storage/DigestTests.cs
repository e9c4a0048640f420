namespace Probabilistic.Tests;

public sealed class DigestTests
{
    [Fact]
    public void Rounding_in_every_number_goes_unnoticed() =>
        Assert.True(Of(Driven(Inputs(), 1)).Matches(Of(Driven([.. Inputs().Select(Math.BitIncrement)], 1 + 1e-15))));

    [Theory, InlineData(0), InlineData(2500), InlineData(4999)]
    public void A_small_change_in_one_input_is_noticed(int step)
    {
        var inputs = Inputs();
        inputs[step] *= 1 + 1e-6;
        Assert.False(Of(Driven(Inputs(), 1)).Matches(Of(Driven(inputs, 1))));
    }

    [Fact]
    public void Swapped_inputs_and_tiny_scales_are_noticed()
    {
        Assert.False(Of(Driven([1, 2], 1)).Matches(Of(Driven([2, 1], 1))));
        Assert.False(Of(Driven([1, 2], 1e-60)).Matches(Of(Driven([1, 2], 2e-60))));
    }

    [Fact]
    public void The_executor_plays_no_part() =>
        Assert.Equal(Of(Driven([1, 2], 1)), Of(Driven([1, 2], 1), Execution.Coroutines));

    internal static ModelDigest Of(IEnumerable<Checkpoint> model, Execution execution = Execution.Auto) =>
        ModelProbe.Digest(
            new PreparedModel(model, execution, new Limits(Limits.DefaultCheckpoints, CancellationToken.None))
        );

    private static double[] Inputs() => [.. Enumerable.Range(1, 5000).Select(step => 2 + Math.Sin(step))];

    /// <summary>Chaotic, so that a difference in the last bit would soon be one in the first.</summary>
    private static IEnumerable<Checkpoint> Driven(double[] inputs, double sd)
    {
        yield return Parameter(Gamma(3, 1), out var gain);
        Real x = 0;
        foreach (var input in inputs)
        {
            yield return Sample(Normal(input + 0.3 * gain * Sin(20 * x), sd), out x);
            yield return Observe(Normal(x, sd), 0.5);
        }
    }
}
