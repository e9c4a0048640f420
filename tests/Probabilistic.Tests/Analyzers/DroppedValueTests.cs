using System.Globalization;

namespace Probabilistic.Tests;

public class DroppedValueTests
{
    [Theory]
    [InlineData("Observe(Normal(0, 1), 2.0);", "Observe(Normal(0, 1), 2.0)")]
    [InlineData("Sample(Normal(0, 1), out var x); yield return Track(x);", "Sample(Normal(0, 1), out var x)")]
    [InlineData("_ = Factor(1);", "Factor(1)")]
    [InlineData("Array.ForEach(data, y => Factor(y));", "Factor(y)")]
    [InlineData("void Weigh() => Factor(1); Weigh();", "Factor(1)")]
    [InlineData("var unread = Factor(1);", "Factor(1)")]
    [InlineData("object unread; unread = Factor(1);", "Factor(1)")]
    [InlineData("var unread = data.Length > 0 ? Factor(1) : null;", "Factor(1)")]
    [InlineData("_ = data.Length switch { 0 => Factor(1), _ => null };", "Factor(1)")]
    [InlineData("Func<Checkpoint> make = () => Factor(1); make();", "make()")]
    [InlineData("foreach (var each in Step()) (each as Checkpoint.Sample)?.SetTo(1);", ".SetTo(1)")]
    [InlineData("Call(Step());", "Call(Step())")]
    public async Task A_dropped_checkpoint_is_reported(string statements, string underlined) =>
        Assert.Equal($"PROB001 {underlined}", Snippet.Describe(Assert.Single(await Snippet.InModel(statements))));

    [Theory]
    [InlineData("Step();", "Step()")]
    [InlineData("_ = Step();", "Step()")]
    [InlineData("var unread = Step();", "Step()")]
    [InlineData("Array.ForEach(data, y => Step());", "Step()")]
    [InlineData("Step().WithoutNoise();", "Step().WithoutNoise()")]
    [InlineData("Step().ToList();", "Step().ToList()")]
    [InlineData("data.Select(y => Factor(y));", "data.Select(y => Factor(y))")]
    [InlineData("Checkpoint[] Both() => [Factor(1), Factor(2)]; Both();", "Both()")]
    [InlineData("new Script();", "new Script()")]
    public async Task A_dropped_submodel_is_reported(string statements, string underlined) =>
        Assert.Equal($"PROB002 {underlined}", Snippet.Describe(Assert.Single(await Snippet.InModel(statements))));

    [Theory]
    [InlineData("Dsl.Factor(1);", "'yield return Dsl.Factor(...);'")]
    [InlineData("Step();", "'yield return Call(Step(...));'")]
    [InlineData("Step()\n    .WithoutNoise();", "'yield return Call(Step().WithoutNoise(...));'")]
    [InlineData("model.Fix((\"q\", 1));", "a handler returns a new model")]
    public async Task The_message_says_what_to_write(string statements, string advice) =>
        Assert.Contains(
            advice,
            Assert.Single(await Snippet.InMethod(statements)).GetMessage(CultureInfo.InvariantCulture)
        );

    [Theory]
    [InlineData("yield return Factor(1); yield return Call(Step());")]
    [InlineData("foreach (var each in Step()) yield return each;")]
    [InlineData("var kept = Factor(1); yield return kept;")]
    [InlineData("Checkpoint kept, unread; unread = kept = Factor(1); yield return kept;")]
    [InlineData("var kept = Step(); Checkpoint Later() => Call(kept); yield return Later();")]
    [InlineData("Checkpoint[] stored = [Factor(1), null]; stored[1] = Factor(2);")]
    [InlineData("var stored = new[] { Factor(1) }; ref var first = ref stored[0]; first = Factor(2);")]
    [InlineData("var stored = new List<Checkpoint> { Factor(1) };")]
    [InlineData("var pending = new Stack<Checkpoint>(); pending.Push(Factor(1)); pending.Pop();")]
    [InlineData("var script = new Script(); script.Then(Factor(1)); yield return Call(script);")]
    public async Task A_value_that_is_used_or_stored_is_left_alone(string statements) =>
        Assert.Empty(await Snippet.InModel(statements));

    [Theory]
    [InlineData("Assert.Throws<ArgumentException>(() => model.Fix((\"q\", double.NaN)));")]
    [InlineData("Assert.Throws<ArgumentException>(() => { model.Fix((\"q\", double.NaN)); });")]
    [InlineData("void Throws(Action action) { } Throws(() => Call(null));")]
    [InlineData("Assert.IsType<Checkpoint.Factor>(model.First()); Assert.Single(model);")]
    [InlineData("model.ToList(); _ = model.ToArray();")]
    [InlineData("model = model.WithoutNoise();")]
    public async Task Code_that_tests_a_model_is_left_alone(string statements) =>
        Assert.Empty(await Snippet.InMethod(statements));
}
