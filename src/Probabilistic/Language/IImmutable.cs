namespace Probabilistic.Language;

/// <summary>Marks a type whose objects never change, so that particles share them.</summary>
internal interface IImmutable;
